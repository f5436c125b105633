package dataset

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/heavytail/heavytail/model/counter"
)

// number is a cell's value. Counters need all their digits, and only other columns can be negative.
type number struct {
	size     counter.Value
	negative bool
	missing  bool
}

func (n number) float() float64 {
	switch {
	case n.missing:
		return math.NaN()
	case n.negative:
		return -n.size.Float()
	}
	return n.size.Float()
}

var missingWords = map[string]bool{
	"": true, "-": true, "--": true, "–": true, "—": true, "null": true, "nan": true, "na": true, "n/a": true, "#n/a": true,
	"#nv": true, "none": true, "nil": true, "undefined": true, "no data": true, "u": true,
}

func isMissing(cell string) bool { return len(cell) < 10 && missingWords[strings.ToLower(cell)] }

var (
	// Digits with their separators, an exponent, a prefix and a unit.
	quantity = regexp.MustCompile(`^([+\-−]?)([0-9.,]+(?:[ '’\x{a0}\x{202f}\x{2009}][0-9]{3}[0-9.,]*)*)([eE][+-]?[0-9]+)?[ \x{a0}\x{202f}]*` +
		`(Mil|Bil|Tri|[KMGTPE]i|[kKMGTPE]?)(b|B|[bB]its?|[bB]ytes?|p|pkts?|packets?|c|%|)(/s|/sec|ps|)$`)
	groupMarks = strings.NewReplacer(" ", "", "'", "", "’", "", "\u00a0", "", "\u202f", "", "\u2009", "")
	grouped    = map[byte]*regexp.Regexp{
		',': regexp.MustCompile(`^[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3}(\.[0-9]*)?$`),
		'.': regexp.MustCompile(`^[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?$`),
	}
	prefixes = map[string]float64{
		"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15, "E": 1e18, "Mil": 1e6, "Bil": 1e9, "Tri": 1e12,
		"Ki": 1 << 10, "Mi": 1 << 20, "Gi": 1 << 30, "Ti": 1 << 40, "Pi": 1 << 50, "Ei": 1 << 60,
	}
)

func otherMark(mark byte) byte { return '.' + ',' - mark }

// parseNumber reads a cell whose decimal mark is known. unit is without its prefix, and ends in "/s" for a rate.
func parseNumber(cell string, decimal byte) (n number, unit string, ok bool) {
	if whole, err := strconv.ParseUint(cell, 10, 64); err == nil {
		return number{size: counter.Value{Whole: whole}}, "", true
	}
	if isMissing(cell) {
		return number{missing: true}, "", true
	}
	if decimal == '.' {
		if x, err := strconv.ParseFloat(cell, 64); err == nil && !strings.ContainsAny(cell, "xX_") {
			n.size, ok = counter.FromFloat(math.Abs(x))
			n.negative = x < 0
			return n, "", ok
		}
	}
	m := quantity.FindStringSubmatch(cell)
	if m == nil {
		return n, "", false
	}
	digits, thousands := groupMarks.Replace(m[2]), otherMark(decimal)
	if strings.IndexByte(digits, thousands) >= 0 {
		if !grouped[thousands].MatchString(digits) {
			return n, "", false
		}
		digits = strings.ReplaceAll(digits, string(thousands), "")
	}
	x, err := strconv.ParseFloat(strings.Replace(digits, ",", ".", 1)+m[3], 64)
	n.size, ok = counter.FromFloat(x * prefixes[m[4]])
	if whole, err := strconv.ParseUint(digits, 10, 64); err == nil && m[3]+m[4] == "" {
		n.size, ok = counter.Value{Whole: whole}, true
	}
	n.negative = m[1] != "" && m[1] != "+" && x > 0
	if unit = m[5]; strings.HasSuffix(unit, "it") || strings.HasSuffix(unit, "its") {
		unit = "b"
	} else if len(unit) > 1 {
		unit = strings.ToUpper(unit[:1])
	}
	if m[6] != "" {
		unit += "/s"
	}
	return n, unit, ok && err == nil
}

// readings says under which decimal marks a cell is a number.
func readings(cell string) (point, comma bool) {
	_, _, point = parseNumber(cell, '.')
	if !strings.ContainsAny(cell, ".,") {
		return point, point
	}
	_, _, comma = parseNumber(cell, ',')
	return point, comma
}

func isNumber(cell string) bool {
	point, comma := readings(cell)
	return (point || comma) && !isMissing(cell)
}

// decimalMark works out the mark from a file's numeric cells. doubt is a cell that could be read either way.
func decimalMark(cells []string, delimiter rune) (mark byte, doubt string) {
	small, large := 0, 0 // plain whole numbers, of up to three digits and of more
	for _, cell := range cells {
		switch point, comma := readings(cell); {
		case point && !comma:
			return '.', ""
		case comma && !point:
			return ',', ""
		case point && strings.ContainsAny(cell, ".,"):
			doubt = cell
		case point && !isMissing(cell) && len(cell) <= 3:
			small++
		case point && !isMissing(cell):
			large++
		}
	}
	if doubt == "" {
		return '.', ""
	}
	// Every mark is followed by three digits: thousands, or three decimals.
	seen := doubt[strings.IndexAny(doubt, ".,")]
	switch usual := seen == ',' == (delimiter == ';'); {
	case large > 0 && small == 0, usual && small*50 < len(cells):
		return seen, ""
	case !usual && large == 0 && small*50 >= len(cells):
		return otherMark(seen), ""
	}
	return 0, doubt
}
