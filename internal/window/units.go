package window

import (
	"regexp"
	"strings"
)

const bitsPerByte = 8

// The patterns match a name that [spaceWords] has prepared. The first group of a unit is its prefix, if any.
var (
	byteName = regexp.MustCompile(`(?: (k|m|g|kilo|mega|giga|ki|mi|gi))?(?:bytes?|octets?)| (k|m|g|ki|mi|gi)b `)
	bitName  = regexp.MustCompile(` (?:in|out|rx|tx|(k|m|g|kilo|mega|giga))?(?:bits?|bitrate|bps) `)
	// eventName matches things that are counted and have no fixed size.
	eventName = regexp.MustCompile(`packet|pkt|frame|datagram|segment|error|discard|drop|collision|request|response|` +
		`quer(y|ies)|message|connection|session|event|cast|speed| (errs?|reqs?|msgs?|conns?|flows?|hits?|calls?|pps|rps|qps) `)
	rateName = regexp.MustCompile(`bps | [pqr]ps | (bit|byte|data|packet|in|out|rx|tx)?rate | per s(ec|econd)? |persec| s(ec)? $`)
	// bytesPerSecond matches a name as it is written. In "inBps" the capital may only begin a word.
	bytesPerSecond = regexp.MustCompile(`(^|[^a-zA-Z])([kKMG]?)Bps`)

	wordStart  = regexp.MustCompile(`([a-z])([A-Z])`)
	separators = regexp.MustCompile(`[^a-z]+`)
)

var unitPrefixes = map[string]float64{
	"":  1,
	"k": 1e3, "kilo": 1e3, "ki": 1 << 10,
	"m": 1e6, "mega": 1e6, "mi": 1 << 20,
	"g": 1e9, "giga": 1e9, "gi": 1 << 30,
}

// spaceWords turns "ifInOctets" into " if in octets ".
func spaceWords(name string) string {
	name = bytesPerSecond.ReplaceAllString(name, "$1${2}bytes per second")
	name = strings.ReplaceAll(name, "iB", "ib") // KiB is one word
	name = strings.ReplaceAll(name, "kB", "kb")
	name = wordStart.ReplaceAllString(name, "$1 $2")
	return separators.ReplaceAllString(" "+strings.ToLower(name)+" ", " ")
}

// BitsPerCount is how many bits one unit of a field stands for, going by its name: 8 for octets or bytes,
// 1 for bits, multiples of those after a prefix such as k or M, and 0 for packets, errors, requests and the like.
// Where the name says nothing it is 8, as most traffic is counted in bytes, and stated is false.
// It is slow, so call it once for a series.
func BitsPerCount(field string) (bits float64, stated bool) {
	words := spaceWords(field)
	if match := bitName.FindStringSubmatch(words); match != nil {
		return unitPrefixes[match[1]], true
	}
	if match := byteName.FindStringSubmatch(words); match != nil {
		return bitsPerByte * unitPrefixes[match[1]+match[2]], true
	}
	if eventName.MatchString(words) {
		return 0, true
	}
	return bitsPerByte, false
}

// NamesRate reports whether a field's name says that its values are already per second.
func NamesRate(field string) bool { return rateName.MatchString(spaceWords(field)) }

// LimitOf turns a link's speed, in bits per second, into [Facts.Limit] for a series
// with that many bits to a count. It is 0 if either is.
func LimitOf(speed, bitsPerCount float64) float64 {
	if bitsPerCount == 0 {
		return 0
	}
	return speed / bitsPerCount
}
