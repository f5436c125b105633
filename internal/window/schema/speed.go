package schema

import (
	"cmp"

	"github.com/heavytail/heavytail/internal/line"
)

// The fields or tags by which a point states its link's speed, in Mbit/s.
const (
	HighSpeedName = "ifHighSpeed" // of IF-MIB; it wins, as its unit is certain
	SpeedName     = "speed"       // of inputs.net
)

// SpeedNames are in order of precedence.
var SpeedNames = []string{HighSpeedName, SpeedName}

const (
	bitsPerMegabit = 1e6
	// No link carries 10 Tbit/s. Such a number is a driver's -1 read as 4294967295, or a speed in bit/s.
	implausibleMegabits = 1e7
)

// IsSpeedName reports whether a field or tag of this name states the link's speed.
func IsSpeedName[T ~string | []byte](name T) bool {
	return string(name) == SpeedName || string(name) == HighSpeedName
}

// SpeedOfMegabits is a stated speed in bits per second, or 0 for the values that mean unknown.
func SpeedOfMegabits(megabits float64) float64 {
	if megabits > 0 && megabits < implausibleMegabits {
		return megabits * bitsPerMegabit
	}
	return 0
}

// ParseSpeed is [SpeedOfMegabits] for the text of a field of any type, or of a tag.
func ParseSpeed(text []byte) float64 {
	value, ok := line.Number(text)
	if !ok {
		return 0
	}
	return SpeedOfMegabits(value.Float())
}

// SpeedOfTags is the speed that tags state, in bits per second, or 0.
func SpeedOfTags(tags map[string]string) float64 {
	return cmp.Or(ParseSpeed([]byte(tags[HighSpeedName])), ParseSpeed([]byte(tags[SpeedName])))
}
