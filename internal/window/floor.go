package window

import (
	"cmp"

	"github.com/heavytail/heavytail/internal/unit"
)

// assumedSpeed, in bits per second, stands in for one that is not known. It is that of the slowest common port, so the floor errs low.
const assumedSpeed = 100e6

// floor is the count per slot under which a link carries too little for its character to matter, or 0.
func (s *Settings) floor(facts Facts) float64 {
	if facts.BitsPerCount == 0 {
		return 0
	}
	limit := cmp.Or(facts.mostLimit(), unit.LimitOf(assumedSpeed, facts.BitsPerCount))
	return s.DriftFloor * limit * facts.Slot.Seconds()
}

// isUnder takes a count that may be negative or unknown.
func isUnder(count, floor float64) bool { return floor > 0 && count < floor }
