package unit

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Named is the unit that a header, a title or a row of units states. The zero value states nothing.
type Named struct {
	Base    string  // InBits, InBytes, InPackets or empty
	Prefix  float64 // such as 1000 for kB
	Seconds float64 // the time that a rate is per, or 0 if it is no rate

	Mixed bool // the text names several units, of which this is the last
	Alone bool // the text holds nothing else
}

// The base units.
const (
	InBits    = "b"
	InBytes   = "B"
	InPackets = "P"
)

const (
	directionPattern = `(?i:rx|tx|in|out)?`
	prefixPattern    = `((?i:[kmgt]i?|kilo|mega|giga|tera|kibi|mebi|gibi))?`
)

var (
	// Each of these matches one word, with groups for its prefix, its unit and its "per second".
	dataWord = regexp.MustCompile(`^` + directionPattern + prefixPattern + `((?i:bits?|bytes?|octets?|b))((?i:ps|persec|rate)?)$`)
	// runOnBytes matches a word that only ends so, such as IFINOCTETS.
	runOnBytes  = regexp.MustCompile(`(?i)()(bytes|octets)()$`)
	packetWord  = regexp.MustCompile(`^[io]?` + directionPattern + prefixPattern + `((?i:packets?|pakete|pkts?|pck|pps))((?i:persec)?)$`)
	countedRate = regexp.MustCompile(`^(?:[rq]ps|iops|reqps)$`)
	countedWord = regexp.MustCompile(`^(?:req|request|op|error|querie|event|message|msg|flow|hit|count|frame|conn|connection)s?$`)
	prefixWord  = regexp.MustCompile(`^(?:[kKMG]|(?i:kilo|mega|giga))$`)

	// runOnRate matches a rate that is joined to a word, as in "InAveragebps". A k, m or g before it is
	// a prefix only after a known word, as "Peakbps" has none.
	runOnRate = regexp.MustCompile(`(?i)(average|avg|mean|max|min|imum|peak|total|link|stream)([kmg]?bps)$|([^kmg])(bps)$`)

	// statedQuantity matches what describes the link or its counters, as in "10 Gbit/s uplink", "64-bit" and "bit errors".
	statedQuantity = regexp.MustCompile(`(?i)(?:^|[^\pL\d/.:])(?:\d+(?:[.,]\d+)?[ -]?[kmgt]i?(?:bits?|bytes?|b)(?:ps|/s|/sec)?|` +
		`(?:32|64)[ -]?bits?|bit[ _-]?err(?:or)?s?)(?:$|[^\pL])`)
	// promRate and timesEight match a PromQL query, which Grafana uses for a header where there is no legend.
	promRate   = regexp.MustCompile(`\bi?rate\(`)
	timesEight = regexp.MustCompile(`\* ?8\b|\b8 ?\*`)
	// beforeUnitLetter matches what a capital B continues, as in "rxkB" and "KiB".
	beforeUnitLetter = regexp.MustCompile(`^(?:(?:rx|tx)?k|[kKMGT]i)$`)
)

var namedPrefixes = map[string]float64{
	"": 1, "k": 1e3, "kilo": 1e3, "m": 1e6, "mega": 1e6, "g": 1e9, "giga": 1e9, "t": 1e12, "tera": 1e12,
	"ki": 1 << 10, "kibi": 1 << 10, "mi": 1 << 20, "mebi": 1 << 20, "gi": 1 << 30, "gibi": 1 << 30, "ti": 1 << 40,
}

var secondsIn = map[string]float64{
	"s": 1, "sec": 1, "secs": 1, "second": 1, "seconds": 1, "sek": 1, "sekunde": 1, "seconde": 1, "segundo": 1,
	"min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600, "day": 24 * 3600,
}

// splitWords turns "ifInOctets/5min" into if, In, Octets, per, 5 and min. It keeps the case, which tells bits from bytes.
func splitWords(name string) (words []string) {
	start := 0
	var previous rune
	for i, r := range name + " " {
		inWord := unicode.IsLetter(r) || unicode.IsDigit(r)
		newCapital := unicode.IsLower(previous) && unicode.IsUpper(r)
		if newCapital && r == 'B' && beforeUnitLetter.MatchString(name[start:i]) {
			newCapital = false
		}
		wasInWord := unicode.IsLetter(previous) || unicode.IsDigit(previous)
		ends := !inWord || newCapital || unicode.IsDigit(r) != unicode.IsDigit(previous)
		if wasInWord && ends {
			words = append(words, name[start:i])
		}
		if !wasInWord || ends {
			start = i
		}
		if r == '/' {
			words = append(words, "per")
		}
		previous = r
	}
	return words
}

// PlainWords is a name in lower case, with one blank between its words.
func PlainWords(name string) string { return strings.ToLower(strings.Join(splitWords(name), " ")) }

// MaxNameBytes is far longer than any header. It bounds the work on a line of something else.
const MaxNameBytes = 1000

// OfName finds the unit in text such as "In (Mbps)", "rxkB/s" and "bytes_per_sec".
func OfName(text string) Named {
	if len(text) > MaxNameBytes {
		return Named{}
	}
	withoutQuantities := statedQuantity.ReplaceAllString(text, " quantity ")
	u := unitOfWords(splitWords(withoutQuantities))
	if !u.States() {
		u = unitOfWords(splitWords(runOnRate.ReplaceAllString(withoutQuantities, "$1$3 $2$4")))
	}
	if promRate.MatchString(text) {
		u.Seconds = 1
	}
	if u.Base == InBytes && timesEight.MatchString(text) {
		u.Base = InBits
	}
	// "kb/s" is in bits. But a name such as rx_kb has lost its capitals, and usually means bytes.
	if u.Base == lowerCaseB {
		u.Base = InBytes
		if strings.Contains(text, "b/") {
			u.Base = InBits
		}
	}
	return u
}

// lowerCaseB is the base of "kb" until the rest of the text is known.
const lowerCaseB = "b or B"

func unitOfWords(words []string) (u Named) {
	understood := 0
	counted := false // something that can be counted has been named
	for i, word := range words {
		lower := strings.ToLower(word)
		var before, after string
		if i > 0 {
			before = words[i-1]
		}
		if i+1 < len(words) {
			after = strings.ToLower(words[i+1])
		}
		afterPer := slices.Contains([]string{"per", "pro", "par", "por"}, strings.ToLower(before))
		if found := unitOfWord(word, before, after); found.Base != "" && !afterPer {
			u = u.followedBy(found)
			counted = true
			understood++
			continue
		}
		switch seconds := secondsIn[lower]; {
		case seconds == 1 && afterPer, seconds > 1 && afterPer && counted:
			u.Seconds = seconds
			understood += 2
		case seconds == 1 && unitOfWord(before, "", "per").Base != "": // as in kbit_s
			u.Seconds = 1
			understood++
		case lower == "persec", lower == "persecond", countedRate.MatchString(lower):
			u.Seconds = 1
			understood++
		case countedWord.MatchString(lower):
			counted = true
			understood++
		}
	}
	u.Alone = understood == len(words) && u.States()
	return u
}

// followedBy lets a later unit replace an earlier one, except that "bytes of packets" are bytes.
func (u Named) followedBy(next Named) Named {
	differs := u.Base != "" && (u.Base != next.Base || u.Prefix != next.Prefix)
	if next.Base == InPackets && differs && next.Seconds == 0 {
		next = u
	}
	next.Mixed = u.Mixed || differs
	next.Seconds = max(next.Seconds, u.Seconds)
	return next
}

// unitOfWord needs the neighbours for "mega bits", and to tell "B/s" from "site B".
func unitOfWord(word, before, after string) (u Named) {
	m := dataWord.FindStringSubmatch(word)
	if m == nil {
		m = packetWord.FindStringSubmatch(word)
	}
	if m == nil {
		m = runOnBytes.FindStringSubmatch(word)
	}
	if m == nil {
		return u
	}
	prefix, name, perSecond := m[1], m[2], m[3]
	lower := strings.ToLower(name)
	if lower == "b" && prefix == "" && perSecond == "" && (after != "per" || word != name) {
		return u
	}
	if prefix == "" && lower != "b" && prefixWord.MatchString(before) {
		prefix = before
	}
	u.Prefix = namedPrefixes[strings.ToLower(prefix)]
	if perSecond != "" || lower == "pps" {
		u.Seconds = 1
	}
	switch {
	case strings.HasPrefix(lower, "p"):
		u.Base = InPackets
	case strings.HasPrefix(lower, "bit"), name == "b" && perSecond != "", name == "B" && perSecond == "PS":
		u.Base = InBits
	case name == "b":
		u.Base = lowerCaseB
	default:
		u.Base = InBytes
	}
	return u
}

// States is false for the zero value.
func (u Named) States() bool { return u.Base != "" || u.Seconds > 0 }

// IsData reports whether the unit is bits or bytes.
func (u Named) IsData() bool { return u.Base == InBits || u.Base == InBytes }

// SameAs ignores what else the two texts held.
func (u Named) SameAs(other Named) bool {
	return u.Base == other.Base && u.Prefix == other.Prefix && u.Seconds == other.Seconds
}

// String is for notes, such as "kilobytes per second".
func (u Named) String() string {
	text := map[string]string{InBits: "bits", InBytes: "bytes", InPackets: "packets", "": "a number"}[u.Base]
	text = map[float64]string{
		1e3: "kilo", 1e6: "mega", 1e9: "giga", 1e12: "tera", 1 << 10: "kibi", 1 << 20: "mebi", 1 << 30: "gibi", 1 << 40: "tebi",
	}[u.Prefix] + text
	return text + map[float64]string{1: " per second", 60: " per minute", 3600: " per hour", 24 * 3600: " per day"}[u.Seconds]
}
