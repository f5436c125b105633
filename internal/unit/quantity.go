package unit

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Quantity is a rate or a size as it was typed. The zero value is a plain 0.
type Quantity struct {
	text   string
	amount float64
	unit   Unit // Bits, Packets, or none for a plain number
}

var (
	typed = regexp.MustCompile(`^([0-9.]+(?:[eE][+-]?[0-9]+)?) *` + // number
		`([kKMGT]i?|[mg]|) ?` + // prefix
		`(bits?|b|[bB]ytes?|B|packets?|pkts?|p)` + // unit
		`(/s|/sec|ps|)$`) // per second
	prefixes = map[string]float64{
		"": 1, "k": 1e3, "K": 1e3, "m": 1e6, "M": 1e6, "g": 1e9, "G": 1e9, "T": 1e12,
		"ki": 1 << 10, "Ki": 1 << 10, "Mi": 1 << 20, "Gi": 1 << 30, "Ti": 1 << 40,
	}
)

// ParseRate reads a plain number, or a rate such as "1Gbit/s", "100 Mbps", "10MB/s" or "50kpps".
func ParseRate(text string) (Quantity, error) {
	q, ok := parse(text, true)
	if !ok {
		return q, errors.New("this is not a rate; use a plain number, or one such as 1Gbit/s, 100Mbps, 10MB/s or 50kpps")
	}
	return q, nil
}

// ParseSize reads a plain number, or a size such as "2MB", "512KiB" or "100 packets".
func ParseSize(text string) (Quantity, error) {
	q, ok := parse(text, false)
	if !ok {
		return q, errors.New("this is not a size; use a plain number, or one such as 2MB, 512KiB, 16Mbit or 100packets")
	}
	return q, nil
}

func parse(text string, perSecond bool) (q Quantity, ok bool) {
	text = strings.TrimSpace(text)
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return Quantity{text: text, amount: x}, true
	}
	match := typed.FindStringSubmatch(text)
	if match == nil {
		return q, false
	}
	digits, prefix, name, per := match[1], match[2], match[3], match[4]
	x, err := strconv.ParseFloat(digits, 64)
	// Those who write "mb" or "gbps" may mean bits or bytes.
	ambiguous := name == "b" && (prefix == "m" || prefix == "g")
	if err != nil || ambiguous || perSecond != (per != "") {
		return q, false
	}
	q = Quantity{text: text, amount: x * prefixes[prefix], unit: Bits}
	switch {
	case strings.HasPrefix(name, "p"):
		q.unit = Packets
	case name == "B" || strings.Contains(name, "yte"):
		q.amount *= bitsPerByte
	}
	return q, true
}

// String is the quantity as it was typed.
func (q Quantity) String() string { return q.text }

// HasUnit is false for a plain number.
func (q Quantity) HasUnit() bool { return q.unit != Unit{} }

// In gives the quantity as counts of a series. A plain number is that already.
func (q Quantity) In(u Unit) (float64, error) {
	const remedy = "give a plain number in the series' own unit"
	switch {
	case !q.HasUnit():
		return q.amount, nil
	case q.unit == Bits && u.Bits > 0:
		return q.amount / u.Bits, nil
	case q.unit == Packets && u.Packets:
		return q.amount, nil
	case u.Packets:
		return 0, fmt.Errorf("%s is data, but the series counts packets; %s, or choose its bytes with --column", q, remedy)
	case u.Bits > 0:
		return 0, fmt.Errorf("%s is in packets, but the series counts data; give it in bits or bytes", q)
	}
	return 0, fmt.Errorf("%s has a unit, but nothing says that the series counts bytes, bits or packets; "+
		"%s, or name its column after what it counts", q, remedy)
}
