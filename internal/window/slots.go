package window

import (
	"cmp"
	"time"

	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// Slots is a whole series that has already been resampled.
type Slots struct {
	Values []float64 // NaN where unknown
	Shared []bool    // may be nil
	Length time.Duration
	// Lengths is nil unless the slots are a counter's.
	Lengths []Length
	// Ends holds when each slot ends. If it is nil, slots are evenly spaced from Start.
	Ends  []int64
	Start int64

	Quality counter.Quality
	Invalid int64
	// Faults tells when Quality and Invalid rose. If it is nil, every window reports their totals.
	Faults  *FaultHistory
	Growing bool
	Sources schema.Sources
	Limit   float64 // as in Facts
	// LimitDisproved says that there is no Limit because the traffic exceeded it.
	LimitDisproved bool
	// Blend is over how long a time the exporting tool may have averaged each value, or 0.
	Blend time.Duration
	// Unit is what the values are said to count, if anything.
	Unit unit.Unit
}

// End is when slot i ends.
func (s *Slots) End(i int) int64 {
	if s.Ends != nil {
		return s.Ends[i]
	}
	return s.Start + int64(i+1)*int64(s.Length)
}

// FactsAfter are what was known of the readings once so many slots were made.
func (s *Slots) FactsAfter(slots int, settings *Settings) Facts {
	facts := Facts{
		Sources: cmp.Or(s.Sources, settings.ConfiguredSources()),
		Polled:  s.Lengths != nil,
		Quality: s.Quality,
		Invalid: s.Invalid,
		Growing: s.Growing,
		Limit:   s.Limit,
		Blend:   s.Blend,
	}
	if !s.Unit.NoClock {
		facts.BitsPerCount = s.Unit.Bits
	}
	if s.Faults != nil {
		facts.Quality, facts.Invalid = s.Faults.after(slots)
	}
	return facts
}
