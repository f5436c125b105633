package mapping

import (
	"math"
	"slices"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/unit"
)

// SpeedNames are those of the fields and tags that state a link's speed by default, the most trusted first.
// The first and the last are of IF-MIB, where ifSpeed ends at 4.3 Gbit/s, and the other is of inputs.net.
var SpeedNames = []string{"ifHighSpeed", "speed", "ifSpeed"}

// speedUnits are those of SpeedNames, in bits per second.
var speedUnits = []float64{bitsPerMegabit, bitsPerMegabit, 1}

const (
	bitsPerMegabit = 1e6
	// No link carries 10 Tbit/s. Such a number is a driver's -1 read as 4294967295, or a speed in bit/s.
	implausibleSpeed = 1e13
)

// StatedSpeed is a speed that a field or a tag gives. The zero value is none.
type StatedSpeed struct {
	Bits float64 // per second
	// Rank is lowest for the name that is trusted most.
	Rank int
}

// Or chooses the better of two.
func (s StatedSpeed) Or(other StatedSpeed) StatedSpeed {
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
	return speedName{unit: speedUnits[rank], rank: rank}
}

func (n speedName) isKnown() bool { return n.unit > 0 }

// parse takes the text of a field of any type. It gives no speed for the values that mean unknown.
func (n speedName) parse(text []byte) StatedSpeed {
	value, ok := line.Number(text)
	if !ok {
		return StatedSpeed{}
	}
	return n.of(value.Float())
}

func (n speedName) of(value float64) StatedSpeed {
	bits := value * n.unit
	if !(bits > 0 && bits < implausibleSpeed) || overflowed(value) {
		return StatedSpeed{}
	}
	return StatedSpeed{Bits: bits, Rank: n.rank}
}

// overflowed reports whether a number is what 32 bits make of a speed that they cannot hold. ifSpeed should then read 4294967295,
// and some agents give the remainder instead, such as 1410065408 for 10 Gbit/s. Real speeds in that range are round.
func overflowed(value float64) bool { return value > 1e9 && value < 1<<32 && uint64(value)%10_000 != 0 }

// parseTag ranks a tag below every field.
func (n speedName) parseTag(text string) StatedSpeed {
	n.rank += math.MaxInt16
	return n.parse([]byte(text))
}

// SpeedUnitOfName is the bits per second that a speed of 1 stands for under this name, or 0 if the name does not say.
func SpeedUnitOfName(name string) float64 {
	if known := knownSpeedName(name); known.isKnown() {
		return known.unit
	}
	if !unit.OfName(name).IsData() {
		return 0
	}
	bits, _ := unit.BitsPerCount(name)
	return bits
}

// SpeedOf is the speed that a value states under one of [SpeedNames].
func SpeedOf(name string, value float64) StatedSpeed { return knownSpeedName(name).of(value) }

// SpeedOfTags is the speed that tags state by one of [SpeedNames].
func SpeedOfTags(tags map[string]string) (speed StatedSpeed) {
	for _, name := range SpeedNames {
		speed = speed.Or(knownSpeedName(name).parseTag(tags[name]))
	}
	return speed
}
