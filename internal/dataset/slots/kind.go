package slots

import (
	"math"
	"regexp"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/unit"
)

const (
	// MaxFallsPerRise lets a counter be reset now and then. Counts fall about as often as they rise.
	MaxFallsPerRise = 0.1
	// Values that only fall are taken for sorted samples after more than sortedFalls falls; a few could be chance.
	sortedFalls = 20
)

// CounterName matches the usual names of cumulative counters.
var CounterName = regexp.MustCompile(`(?i)octets|^bytes_(recv|received|sent)$|^packets_(recv|received|sent)$|total$`)

var kindDescriptions = map[Kind]string{Count: "a count per slot", Rate: "a rate per second", Counter: "a cumulative counter", Samples: "samples in no order"}

// column is the series of one name. They are all of one kind, so that a port
// that is idle throughout is judged by its busy neighbours.
type column struct {
	name     string
	kind     Kind
	declared Meaning
	members  []*Collector
	// rateIsNoted says that a member has had the note on what its values would mean as rates.
	rateIsNoted bool
}

// StepCounts counts the changes from one reading to the next. A wrap is also a fall.
type StepCounts struct{ Rises, Falls, wraps float64 }

// Add takes the readings of one series, oldest first.
func (s *StepCounts) Add(readings []Reading) {
	previous := math.NaN()
	for _, r := range readings {
		if r.Missing {
			continue
		}
		x := r.Float()
		switch {
		case x > previous:
			s.Rises++
		case x < previous:
			s.Falls++
			// A fall from below 2^32 by more than half of that is the wrap of a 32-bit counter.
			if previous < 1<<32 && previous-x > 1<<31 {
				s.wraps++
			}
		}
		previous = x
	}
}

// decideKind judges by the readings that the members hold so far, and says why.
func (col *column) decideKind(o *Options) {
	var steps StepCounts
	var timed, rate bool
	for _, c := range col.members {
		c.sortHeld()
		c.unmirror(c.held)
		steps.Add(c.held)
		timed = c.Timed
		rate = rate || c.isRate()
	}
	constant := steps.Rises+steps.Falls == 0
	growing := steps.Falls-steps.wraps <= MaxFallsPerRise*steps.Rises && steps.wraps < steps.Rises
	descending := steps.Rises == 0 && steps.Falls > sortedFalls
	var reason string
	switch {
	case rate:
		col.kind, reason = Rate, "its unit is per second"
	case col.declared.Kind != "" && (!growing || !col.declared.UnlessGrowing):
		col.kind, reason = col.declared.Kind, col.declared.Because
	case !growing && unit.NamesRate(col.members[0].Signal):
		col.kind, reason = Rate, "of its name"
	case constant && CounterName.MatchString(col.name):
		col.kind, reason = Counter, "of its name"
	case constant:
		col.kind, reason = Count, "it never changes"
	case growing:
		col.kind, reason = Counter, "it keeps growing"
	case descending && !timed:
		col.kind, reason = Samples, "it is sorted"
	default:
		col.kind, reason = Count, "it goes up and down"
	}
	o.Notef("%q is read as %s, because %s (--kind overrides)", col.name, kindDescriptions[col.kind], reason)
}

// noteIfRateIsPossible says what was assumed where nothing tells counts from rates, and the two would differ.
func (c *Collector) noteIfRateIsPossible() {
	// A header such as "bytes" says nothing either, as rates are often named so.
	stated := c.options.Kind != Auto || c.column.declared.Kind != "" || c.unit != "" || c.isRate()
	if stated || c.Kind != Count || c.column.rateIsNoted || c.interval == time.Second || c.Length == 0 {
		return
	}
	mean := stat.Mean(sample.Known(c.Values), nil) / c.Length.Seconds()
	if !(mean > 0) {
		return
	}
	c.column.rateIsNoted = true
	asRate := *c
	asRate.column = &column{kind: Rate}
	c.options.Notef("%s: nothing says whether these are counts or rates, so each value is taken for the count of %v, "+
		"and the mean is %s; if they are per second, use --kind rate, and the mean is %s",
		c.Name(), c.interval, c.Unit.Rate(mean), asRate.statedUnit().Rate(mean*c.interval.Seconds()))
}
