package dataset

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/heavytail/heavytail/internal/line"
)

// gatherer holds the series of one file.
type gatherer struct {
	options    *Options
	timed      bool
	collectors []*collector
	byKey      map[string]*collector
	columns    map[[2]string]*column
	untimed    int // rows dropped for want of a time
}

func newGatherer(o *Options, timed bool) *gatherer {
	return &gatherer{options: o, timed: timed, byKey: map[string]*collector{}, columns: map[[2]string]*column{}}
}

// collector returns nil for a series that is not wanted.
func (g *gatherer) collector(origin string, tags map[string]string, signal string) *collector {
	if !g.options.wantsColumn(signal) || !g.options.wantsTags(tags) {
		return nil
	}
	key := string(line.NewSeries(origin, tags)) + " " + signal
	if g.byKey[key] == nil {
		col := g.columns[[2]string{origin, signal}]
		if col == nil {
			col = &column{name: signal, kind: g.options.Kind}
			g.columns[[2]string{origin, signal}] = col
		}
		c := &collector{Series: &Series{Origin: origin, Signal: signal, Tags: tags, Timed: g.timed}, column: col, options: g.options}
		g.byKey[key], g.collectors, col.members = c, append(g.collectors, c), append(col.members, c)
	}
	return g.byKey[key]
}

func (g *gatherer) skipRow() {
	for _, c := range g.collectors {
		_ = c.add(0, number{missing: true}, "") // only a unit can fail
	}
}

func (g *gatherer) finish() (all []*Series, err error) {
	if g.untimed > 0 {
		g.options.notef("%d rows have no time and are left out", g.untimed)
	}
	g.collectors = slices.DeleteFunc(g.collectors, func(c *collector) bool { return c.numbers == 0 })
	if len(g.collectors) == 0 {
		return nil, errors.New("no series was found; check --column and --where")
	}
	if len(g.collectors) > 20 && !slices.ContainsFunc(g.collectors, func(c *collector) bool { return c.numbers > 3 }) {
		return nil, fmt.Errorf("each row makes a series of its own, such as %q; name the columns that tell series apart with --tag, or use --tag none", g.collectors[0].Name())
	}
	for _, c := range g.collectors {
		if err := c.finish(); err != nil {
			return nil, err
		}
		all = append(all, c.Series)
	}
	return all, nil
}

// column is the series of one name. They are all of one kind, so that a port
// that is idle throughout is judged by its busy neighbours.
type column struct {
	name    string
	kind    Kind
	members []*collector
}

var counterName = regexp.MustCompile(`(?i)octets|^bytes_(recv|received|sent)$|^packets_(recv|received|sent)$|total$`)

// decide looks at the readings held so far, which are in order of time.
func (col *column) decide(o *Options) {
	var rises, falls, wraps float64
	timed, rate := false, false
	for _, c := range col.members {
		c.order()
		timed, rate = c.Timed, rate || c.isRate()
		previous := math.NaN()
		for _, item := range c.held {
			x := item.float()
			switch {
			case item.missing:
				continue
			case x > previous:
				rises++
			case x < previous:
				// Stepping back by half of 2^32, from just under it, is a wrap.
				if falls++; previous < 1<<32 && previous-x > 1<<31 {
					wraps++
				}
			}
			previous = x
		}
	}
	reason := "it goes up and down"
	switch col.kind = Count; {
	case rate:
		reason = "its unit is per second"
	case rises+falls == 0 && counterName.MatchString(col.name):
		col.kind, reason = Counter, "of its name"
	case rises+falls == 0:
		reason = "it never changes"
	case falls-wraps <= 0.1*rises && wraps < rises:
		col.kind, reason = Counter, "it keeps growing"
	case !timed && rises == 0 && falls > 20:
		col.kind, reason = Samples, "it is sorted"
	}
	what := map[Kind]string{Count: "a count per slot", Counter: "a cumulative counter", Samples: "samples in no order"}
	o.notef("%q is read as %s, because %s (--kind overrides)", col.name, what[col.kind], reason)
}
