package dataset

import (
	"math"
	"regexp"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/unit"
)

const (
	// maxFallsPerRise lets a counter be reset now and then. Counts fall about as often as they rise.
	maxFallsPerRise = 0.1
	// Values that only fall are taken for sorted samples after more than sortedFalls falls; a few could be chance.
	sortedFalls = 20
)

var counterName = regexp.MustCompile(`(?i)octets|^bytes_(recv|received|sent)$|^packets_(recv|received|sent)$|total$`)

var kindDescriptions = map[Kind]string{Count: "a count per slot", Rate: "a rate per second", Counter: "a cumulative counter", Samples: "samples in no order"}

// column is the series of one name. They are all of one kind, so that a port
// that is idle throughout is judged by its busy neighbours.
type column struct {
	name     string
	kind     Kind
	declared meaning
	members  []*collector
	// rateIsNoted says that a member has had the note on what its values would mean as rates.
	rateIsNoted bool
}

// stepCounts counts the changes from one reading to the next. A wrap is also a fall.
type stepCounts struct{ rises, falls, wraps float64 }

func (s *stepCounts) add(readings []reading) {
	previous := math.NaN()
	for _, r := range readings {
		if r.missing {
			continue
		}
		x := r.float()
		switch {
		case x > previous:
			s.rises++
		case x < previous:
			s.falls++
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
	var steps stepCounts
	var timed, rate bool
	for _, c := range col.members {
		c.sortHeld()
		c.unmirror(c.held)
		steps.add(c.held)
		timed = c.Timed
		rate = rate || c.isRate()
	}
	constant := steps.rises+steps.falls == 0
	growing := steps.falls-steps.wraps <= maxFallsPerRise*steps.rises && steps.wraps < steps.rises
	descending := steps.rises == 0 && steps.falls > sortedFalls
	var reason string
	switch {
	case rate:
		col.kind, reason = Rate, "its unit is per second"
	case col.declared.kind != "" && (!growing || !col.declared.unlessGrowing):
		col.kind, reason = col.declared.kind, col.declared.because
	case !growing && unit.NamesRate(col.members[0].Signal):
		col.kind, reason = Rate, "of its name"
	case constant && counterName.MatchString(col.name):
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
	o.notef("%q is read as %s, because %s (--kind overrides)", col.name, kindDescriptions[col.kind], reason)
}

// noteIfRateIsPossible says what was assumed where nothing tells counts from rates, and the two would differ.
func (c *collector) noteIfRateIsPossible() {
	// A header such as "bytes" says nothing either, as rates are often named so.
	stated := c.options.Kind != Auto || c.column.declared.kind != "" || c.unit != "" || c.isRate()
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
	c.options.notef("%s: nothing says whether these are counts or rates, so each value is taken for the count of %v, "+
		"and the mean is %s; if they are per second, use --kind rate, and the mean is %s",
		c.Name(), c.interval, c.Unit.Rate(mean), asRate.statedUnit().Rate(mean*c.interval.Seconds()))
}
