// Package unit writes a series' rates and sizes for people, and reads those that people type.
package unit

import (
	"fmt"
	"math"
	"strconv"
)

const bitsPerByte = 8

// Unit is what one count of a series stands for. The zero value says that nothing is known of it.
type Unit struct {
	// Bits is the number of bits in one count, or 0 unless the series is known to count data.
	Bits    float64
	Packets bool
	// NoClock is set where the length of a slot is only assumed, so that nothing is known per second.
	NoClock bool
}

// The units that need no arithmetic.
var (
	Bits    = Unit{Bits: 1}
	Bytes   = Unit{Bits: bitsPerByte}
	Packets = Unit{Packets: true}
)

// Rate writes counts a second: data in bits, as links are sold. NaN is a dash.
func (u Unit) Rate(x float64) string {
	switch {
	case math.IsNaN(x):
		return "-"
	case u.NoClock:
		return u.Size(x) + "/slot"
	case u.Bits > 0:
		return withPrefix(x*u.Bits, "bit/s")
	}
	return u.Size(x) + "/s"
}

// Size writes a number of counts: data in bytes, as buffers are sold. NaN is a dash.
func (u Unit) Size(x float64) string {
	switch {
	case math.IsNaN(x):
		return "-"
	case u.Bits > 0:
		return withPrefix(x*u.Bits/bitsPerByte, "B")
	case u.Packets:
		return Number(x) + " packets"
	}
	return Number(x)
}

// Number is a short form of x, or a dash if there is none.
func Number(x float64) string {
	const shortest = 1e4 // four digits need no prefix
	switch {
	case math.IsNaN(x):
		return "-"
	case math.Abs(fourDigits(x)) < shortest:
		return fmt.Sprintf("%.4g", x)
	}
	scaled, prefix := splitPrefix(x)
	return fmt.Sprintf("%.4g%s", scaled, prefix)
}

func withPrefix(x float64, symbol string) string {
	scaled, prefix := splitPrefix(x)
	return fmt.Sprintf("%.4g %s%s", scaled, prefix, symbol)
}

// splitPrefix rounds first, so that 999,999 is 1M and not 1000k.
func splitPrefix(x float64) (scaled float64, prefix string) {
	scaled = fourDigits(x)
	for _, prefix := range []string{"", "k", "M", "G", "T", "P"} {
		if math.Abs(scaled) < 1000 {
			return scaled, prefix
		}
		scaled /= 1000
	}
	return x, ""
}

func fourDigits(x float64) float64 {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.4g", x), 64) // infinite on overflow, which suits
	return rounded
}
