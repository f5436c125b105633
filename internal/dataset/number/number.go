// Package number reads numbers and their units, as programs and people write them.
package number

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/model/counter"
)

// Number is a cell's value. Counters need all their digits, and only other columns can be negative.
type Number struct {
	Size     counter.Value
	Negative bool
	Missing  bool
	Step     float32 // what its last printed digit is worth, or 0 if that is not known
}

// Float is NaN for a missing value.
func (n Number) Float() float64 {
	switch {
	case n.Missing:
		return math.NaN()
	case n.Negative:
		return -n.Size.Float()
	}
	return n.Size.Float()
}

var missingWords = map[string]bool{
	"": true, "-": true, "--": true, "–": true, "—": true, "null": true, "nan": true, "na": true, "n/a": true, "#n/a": true,
	"#nv": true, "none": true, "nil": true, "undefined": true, "no data": true, "u": true,
	"-nan": true, "+nan": true, "-nan(ind)": true, `\n`: true, // from C's printf, and MySQL's NULL
}

// IsMissing reports whether a cell stands for an unknown value.
func IsMissing(cell string) bool {
	const longestWord = len("undefined") // longer cells are spared the change of case
	return len(cell) <= longestWord && missingWords[strings.ToLower(cell)]
}

var (
	quantity = regexp.MustCompile(`^([+\-−]?)` + // sign
		`([0-9]{1,3}(?:[ '’\x{a0}\x{202f}\x{2009}][0-9]{3}[0-9.,]*)+|[0-9.,]+)` + // digits with their separators
		`([eE][+-]?[0-9]+)?[ \x{a0}\x{202f}]*` + // exponent
		`(Mil|Bil|Tri|[KMGTPE]i|[kKMGTPE]?)` + // prefix
		`(b|B|[bB]its?|[bB]ytes?|p|pkts?|packets?|c|#|req|ops|%|)` + // unit
		`(/s|/sec|ps|)$`) // per second
	groupMarks = strings.NewReplacer(" ", "", "'", "", "’", "", "\u00a0", "", "\u202f", "", "\u2009", "")
	// groupedBy matches digits that the mark groups correctly. Commas may also group in twos, as in India.
	groupedBy = map[byte]*regexp.Regexp{
		',': regexp.MustCompile(`^[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3}(\.[0-9]*)?$`),
		'.': regexp.MustCompile(`^[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?$`),
	}
	prefixes = map[string]float64{
		"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15, "E": 1e18, "Mil": 1e6, "Bil": 1e9, "Tri": 1e12,
		"Ki": 1 << 10, "Mi": 1 << 20, "Gi": 1 << 30, "Ti": 1 << 40, "Pi": 1 << 50, "Ei": 1 << 60,
	}
)

// OtherMark is the comma for the point, and the point for the comma.
func OtherMark(mark byte) byte {
	if mark == '.' {
		return ','
	}
	return '.'
}

// HasMark reports whether a cell has a point or a comma.
func HasMark(cell string) bool { return strings.ContainsAny(cell, ".,") }

// Parse reads a cell whose decimal mark is known. unit is without its prefix, and ends in "/s" for a rate.
func Parse(cell string, decimal byte) (n Number, unit string, ok bool) {
	if whole, err := strconv.ParseUint(cell, 10, 64); err == nil {
		return Number{Size: counter.Value{Whole: whole}, Step: 1}, "", true
	}
	if IsMissing(cell) {
		return Number{Missing: true}, "", true
	}
	if decimal == '.' {
		x, err := strconv.ParseFloat(cell, 64)
		if err == nil && !strings.ContainsAny(cell, "xX_") { // ParseFloat also takes Go's hexadecimal syntax
			n.Size, ok = counter.FromFloat(math.Abs(x))
			n.Negative = x < 0
			n.Step = printedStep(cell, 1)
			return n, "", ok
		}
	}
	return parseQuantity(cell, decimal)
}

// parseQuantity is the slow path of Parse, for cells such as "1.234,5" and "12 Mb/s".
func parseQuantity(cell string, decimal byte) (n Number, unit string, ok bool) {
	m := quantity.FindStringSubmatch(cell)
	if m == nil {
		return n, "", false
	}
	sign, digits, exponent, prefix, unitName, perSecond := m[1], m[2], m[3], m[4], m[5], m[6]
	digits = groupMarks.Replace(digits)
	thousands := OtherMark(decimal)
	if strings.IndexByte(digits, thousands) >= 0 {
		if !groupedBy[thousands].MatchString(digits) {
			return n, "", false
		}
		digits = strings.ReplaceAll(digits, string(thousands), "")
	}
	x, err := strconv.ParseFloat(strings.Replace(digits, ",", ".", 1)+exponent, 64)
	n.Size, ok = counter.FromFloat(x * prefixes[prefix])
	if exponent == "" && prefix == "" {
		// A float would lose the last digits of a large counter.
		if whole, err := strconv.ParseUint(digits, 10, 64); err == nil {
			n.Size = counter.Value{Whole: whole}
			ok = true
		}
	}
	n.Step = printedStep(digits+exponent, prefixes[prefix])
	n.Negative = sign != "" && sign != "+" && x > 0
	unit = shortUnit(unitName)
	if perSecond != "" {
		unit += "/s"
	}
	return n, unit, ok && err == nil
}

// shortUnit turns a unit that is spelled out into a letter: b for bits, B for bytes and P for packets.
// Things that are only counted have none.
func shortUnit(name string) string {
	switch {
	case name == "#", name == "req", name == "ops":
		return ""
	case strings.HasSuffix(name, "it"), strings.HasSuffix(name, "its"):
		return "b"
	case len(name) > 1:
		return strings.ToUpper(name[:1])
	}
	return name
}

// ParsesWith says under which decimal marks a cell is a number.
func ParsesWith(cell string) (point, comma bool) {
	_, _, point = Parse(cell, '.')
	if !HasMark(cell) {
		return point, point
	}
	_, _, comma = Parse(cell, ',')
	return point, comma
}

// Valid reports whether a cell is a number under either decimal mark.
func Valid(cell string) bool {
	point, comma := ParsesWith(cell)
	return (point || comma) && !IsMissing(cell)
}

// DecimalMark works out the mark from a file's numeric cells. If it cannot, it gives a cell that could be read either way.
func DecimalMark(cells []string, delimiter rune) (mark byte, ambiguous string) {
	var short, long int // numbers without a mark, of up to three digits and of more
	shortHaveUnits := false
	for _, cell := range cells {
		point, comma := ParsesWith(cell)
		switch {
		case point && !comma:
			return '.', ""
		case comma && !point:
			return ',', ""
		case !point || IsMissing(cell):
			continue
		case HasMark(cell) && strings.HasSuffix(cell, "#"): // a count is whole
			return OtherMark(cell[strings.IndexAny(cell, ".,")]), ""
		case HasMark(cell):
			ambiguous = cell
		case CountDigits(cell) <= 3:
			short++
			shortHaveUnits = shortHaveUnits || !IsDigit(cell[len(cell)-1])
		default:
			long++
		}
	}
	if ambiguous == "" {
		return '.', ""
	}
	// Every mark is followed by three digits, so it is for thousands or for three decimals. Long numbers
	// without it speak against thousands. Short ones speak for them, unless they are so rare that they
	// could be decimals that came out whole, or have a unit of their own, as "987 kb/s" beside "1.234 Mb/s".
	const rareOneIn = 50
	shortAreRare := short*rareOneIn < len(cells)
	usual := byte('.')
	if delimiter == ';' {
		usual = ','
	}
	seen := ambiguous[strings.IndexAny(ambiguous, ".,")]
	switch {
	case long > 0 && short == 0, seen == usual && (shortAreRare || shortHaveUnits):
		return seen, ""
	case seen != usual && long == 0 && !shortAreRare:
		return OtherMark(seen), ""
	}
	return 0, ambiguous
}

// CountDigits counts those of ASCII.
func CountDigits(cell string) (n int) {
	for _, c := range []byte(cell) {
		if IsDigit(c) {
			n++
		}
	}
	return n
}

// StartsWithDigit is false for empty text.
func StartsWithDigit(text string) bool { return text != "" && IsDigit(text[0]) }

// IsDigit holds for those of ASCII.
func IsDigit(c byte) bool { return c >= '0' && c <= '9' }

// printedStep is what the last digit is worth, times scale, in a number such as 14.7 or 1,5E+09 that has no group marks.
func printedStep(text string, scale float64) float32 {
	var power int
	afterMark := false
	for i, c := range []byte(text) {
		switch {
		case c == 'e' || c == 'E':
			exponent, _ := strconv.Atoi(text[i+1:])
			return float32(scale * math.Pow10(power+exponent))
		case c == '.' || c == ',':
			afterMark = true
		case afterMark:
			power--
		}
	}
	return float32(scale * math.Pow10(power))
}

// ParsePrinted reads a number as a program prints it: in full, with no unit, and with a decimal point or comma.
// Not-a-number and infinity, however the C library spells them, are missing.
func ParsePrinted(text string) (n Number, ok bool) {
	digits, negative := strings.CutPrefix(text, "-")
	digits = strings.Replace(digits, ",", ".", 1)
	x, err := strconv.ParseFloat(digits, 64)
	switch {
	case err != nil:
		lower := strings.ToLower(digits)
		unknown := IsMissing(text) || strings.HasPrefix(lower, "nan") || strings.HasPrefix(lower, "1.#")
		return Number{Missing: true}, unknown
	case math.IsNaN(x), math.IsInf(x, 0):
		return Number{Missing: true}, true
	}
	size, inRange := line.Number([]byte(digits))
	return Number{Size: size, Negative: negative && x > 0, Missing: !inRange}, true
}

// ParseBare accepts only a number that is there and has no unit.
func ParseBare(cell string, decimal byte) (Number, bool) {
	n, unit, ok := Parse(cell, decimal)
	return n, ok && unit == "" && !n.Missing
}

// IsDigitsOrDash holds for a whole number as a log writes it, or leaves it unset.
func IsDigitsOrDash(word string) bool {
	return word == "-" || word != "" && strings.Trim(word, "0123456789") == ""
}
