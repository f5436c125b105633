package mapping

import (
	"slices"

	"github.com/heavytail/heavytail/internal/line"
)

// The fields or tags by which a point states its link's speed, in Mbit/s.
const (
	HighSpeedName = "ifHighSpeed" // of IF-MIB; it wins, as its unit is certain
	netSpeedName  = "speed"       // of inputs.net
)

// SpeedNames are in order of precedence.
var SpeedNames = []string{HighSpeedName, netSpeedName}

const (
	bitsPerMegabit = 1e6
	// No link carries 10 Tbit/s. Such a number is a driver's -1 read as 4294967295, or a speed in bit/s.
	implausibleMegabits = 1e7
)

// StatedSpeed is a speed that a field or a tag gives. The zero value is none.
type StatedSpeed struct {
	Bits float64 // per second
	// Rank is lowest for the name that is trusted most.
	Rank int
}

// or chooses the better of two.
func (s StatedSpeed) or(other StatedSpeed) StatedSpeed {
	if s.Bits == 0 || other.Bits > 0 && other.Rank < s.Rank {
		return other
	}
	return s
}

// speedName is how to read a field or tag that states a speed. The zero value is for any other.
type speedName struct {
	unit float64 // in bits per second
	rank int
}

func knownSpeedName(name string) speedName {
	rank := slices.Index(SpeedNames, name)
	if rank < 0 {
		return speedName{}
	}
	return speedName{unit: bitsPerMegabit, rank: rank}
}

func (n speedName) isKnown() bool { return n.unit > 0 }

func (n speedName) parse(text []byte) StatedSpeed {
	return StatedSpeed{Bits: ParseSpeed(text), Rank: n.rank}
}

// IsSpeedName reports whether a field or tag of this name states the link's speed.
func IsSpeedName[T ~string | []byte](name T) bool {
	return string(name) == netSpeedName || string(name) == HighSpeedName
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

// SpeedOfTags is the speed that tags state by one of [SpeedNames].
func SpeedOfTags(tags map[string]string) (speed StatedSpeed) {
	for _, name := range SpeedNames {
		speed = speed.or(knownSpeedName(name).parse([]byte(tags[name])))
	}
	return speed
}
