package line

import "strings"

// needsEscaping holds each byte that EscapeKey may change.
var needsEscaping = byteSet(", =\n\r\t\f\\")

func isPlain(text string) bool {
	for i := range len(text) {
		if needsEscaping[text[i]] {
			return false
		}
	}
	return true
}

// AppendMeasurement begins a series as [NewSeries] does. It allocates only for a name that must be escaped.
func AppendMeasurement(b []byte, measurement string) []byte {
	if !isPlain(measurement) {
		measurement = nameEscaper.Replace(strings.TrimRight(measurement, `\`))
	}
	return append(b, measurement...)
}

// AppendTag continues a series as [NewSeries] does, if the tags are given in order. It leaves out an empty tag.
func AppendTag(b []byte, key, value string) []byte {
	start := len(b)
	b = append(b, ',')
	b = AppendKey(b, key)
	hasKey := len(b) > start+1
	b = append(b, '=')
	valueStart := len(b)
	b = AppendKey(b, value)
	if !hasKey || len(b) == valueStart {
		return b[:start]
	}
	return b
}

// AppendKey is [EscapeKey] without its allocations.
func AppendKey(b []byte, key string) []byte {
	if isPlain(key) {
		return append(b, key...)
	}
	key = strings.TrimRight(key, `\`)
	for i := range len(key) {
		if needsEscaping[key[i]] {
			b = append(b, escapedBytes[key[i]]...)
		} else {
			b = append(b, key[i])
		}
	}
	return b
}

// escapedBytes holds what each byte becomes in a key.
var escapedBytes = func() (escaped [256]string) {
	for c := range escaped {
		escaped[c] = keyEscaper.Replace(string([]byte{byte(c)}))
	}
	return escaped
}()
