package window

import (
	"bytes"
	"math"
	"time"

	"github.com/heavytail/heavytail/model/counter"
)

// Length is how long a slot of a counter really was, in 128ths of its nominal length. Such a slot holds
// its rate times the nominal length, so the mean matches the counter's rise only if each slot is weighted by its Length.
type Length = uint8

// EvenLength is that of a slot between exact stamps.
const EvenLength Length = 128

// TimeOfSlot is how long a slot lasted that ends at end, after one that ended at previous.
// Only a counter's slots are uneven, and none lasts three times as long as it should.
func TimeOfSlot(kind counter.Kind, previous, end int64, slot time.Duration) int64 {
	if elapsed := end - previous; kind == counter.Cumulative && elapsed > 0 && elapsed/3 < int64(slot) {
		return elapsed
	}
	return int64(slot)
}

// LengthOf turns the result of [TimeOfSlot] into a Length.
func LengthOf(elapsed int64, slot time.Duration) Length {
	if elapsed == int64(slot) {
		return EvenLength
	}
	return Length(min(max(math.Round(float64(EvenLength)*float64(elapsed)/float64(slot)), 1), math.MaxUint8))
}

// UnlessEven gives nil if all the lengths are even, and else the lengths.
func UnlessEven(lengths []Length) []Length {
	if bytes.Count(lengths, []byte{EvenLength}) == len(lengths) {
		return nil
	}
	return lengths
}
