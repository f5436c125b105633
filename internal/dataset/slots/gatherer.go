// Package slots turns readings and events into series of slots, within the budget of a run.
// It knows no format: a reader gives readings to a [Gatherer], or events to [Bins].
package slots

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/model/counter"
)

// More than manySeries series, none with more than fewNumbers numbers, means that
// a column which differs in every row has been taken for a tag.
const (
	manySeries = 20
	fewNumbers = 3
)

// Gatherer holds the series of one file. A reader asks it for the collector of
// each series, adds the readings to that, and returns the result of finish.
type Gatherer struct {
	Options     *Options
	timed       bool
	FromGraph   bool // so a direction may be drawn below the axis
	collectors  []*Collector
	byKey       map[string]*Collector
	columns     map[columnKey]*column
	links       map[line.Series]*LinkSpeed
	UntimedRows int // rows left out because they have no time
	// A few of the names that --column has left out, and a tag set that --where has.
	otherSignals []string
	otherTags    map[string]string
}

type columnKey struct{ origin, signal string }

// NewGatherer counts rows in place of times unless timed is set.
func NewGatherer(o *Options, timed bool) *Gatherer {
	return &Gatherer{
		Options: o,
		timed:   timed,
		byKey:   map[string]*Collector{},
		columns: map[columnKey]*column{},
		links:   map[line.Series]*LinkSpeed{},
	}
}

// Collector returns nil for a series that is not wanted. m is what the format says of its values.
func (g *Gatherer) Collector(origin string, tags map[string]string, signal string, m Meaning) *Collector {
	if !g.Wants(tags, signal) {
		return nil
	}
	key := seriesKey(origin, tags, signal)
	if c, ok := g.byKey[key]; ok {
		return c
	}
	col := g.columns[columnKey{origin, signal}]
	if col == nil {
		col = &column{name: signal, kind: g.Options.Kind}
		g.columns[columnKey{origin, signal}] = col
	}
	if m.Kind != "" {
		col.declared = m
	}
	series := &Series{Origin: origin, Signal: signal, Tags: tags, Timed: g.timed}
	c := &Collector{Series: series, column: col, options: g.Options, link: g.LinkOf(origin, tags), gatherer: g, declared: m}
	if len(g.collectors) >= MaxSeries {
		g.Options.Budget.Refuse(g.Options.explainManySeries(c.Name()))
		return c // which takes no readings
	}
	g.byKey[key] = c
	g.collectors = append(g.collectors, c)
	col.members = append(col.members, c)
	return c
}

// Wants remembers some of what it turns down, to show what could have been chosen.
func (g *Gatherer) Wants(tags map[string]string, signal string) bool {
	const shownSignals = 8
	switch {
	case !g.Options.WantsTags(tags):
		if g.otherTags == nil {
			g.otherTags = map[string]string{}
			maps.Copy(g.otherTags, tags)
		}
		return false
	case !g.Options.WantsColumn(signal):
		if len(g.otherSignals) < shownSignals && !slices.Contains(g.otherSignals, signal) {
			g.otherSignals = append(g.otherSignals, signal)
		}
		return false
	}
	return true
}

func (g *Gatherer) checkTagSets() {
	if len(g.links) > maxTagSets {
		g.Options.Budget.Refuse(errManyTagSets)
	}
}

// readingsToHold is fewer for each of very many series, so that together they take at most half of the budget.
func (g *Gatherer) readingsToHold() int {
	return min(heldReadings, MaxSlots/2/max(1, len(g.collectors)))
}

// AddGap gives every series of a file without times one unknown slot.
func (g *Gatherer) AddGap() {
	for _, c := range g.collectors {
		if c.Add(0, number.Number{Missing: true}, "") != nil {
			return // the budget keeps the refusal
		}
	}
}

// Finish makes the slots, and leaves out with a note a series that would mislead.
func (g *Gatherer) Finish() ([]*Series, error) {
	if err := g.Options.Budget.Refusal; err != nil {
		return nil, err
	}
	if g.UntimedRows > 0 {
		g.Options.Notef("%d rows have no time and are left out", g.UntimedRows)
	}
	chosen := len(g.collectors)
	g.collectors = slices.DeleteFunc(g.collectors, func(c *Collector) bool { return c.numbers == 0 })
	if len(g.collectors) == 0 {
		return nil, g.explainNoSeries(chosen)
	}
	allShort := !slices.ContainsFunc(g.collectors, func(c *Collector) bool { return c.numbers > fewNumbers })
	if len(g.collectors) > manySeries && allShort {
		return nil, g.explainShortSeries()
	}
	g.leaveOutNarrowTwins()
	var all []*Series
	var spoilt []error
	for _, c := range g.collectors {
		if err := c.finish(); err != nil {
			return nil, err
		}
		if c.spoilt != nil {
			spoilt = append(spoilt, c.spoilt)
			continue
		}
		c.Limit = c.limit()
		c.LimitDisproved = c.Limit == 0 && slices.Contains(c.notices, counter.LimitTooLow)
		c.Unit = c.statedUnit()
		c.noteIfRateIsPossible()
		c.noteIfBitsArePossible()
		all = append(all, c.Series)
	}
	// One spoilt series should not cost a file its others, unless those have nothing to show.
	if len(spoilt) > 0 && !slices.ContainsFunc(all, varies) {
		return nil, spoilt[0]
	}
	for _, err := range spoilt {
		g.Options.Notef("a series is left out: %v", err)
	}
	return all, nil
}

// leaveOutNarrowTwins drops each 32-bit counter whose 64-bit twin has traffic, as it may have wrapped unseen.
func (g *Gatherer) leaveOutNarrowTwins() {
	noted := map[string]bool{}
	g.collectors = slices.DeleteFunc(g.collectors, func(c *Collector) bool {
		name := mapping.WideName(c.Signal)
		if name == "" || list.IndexFold(g.Options.Columns, c.Signal) >= 0 {
			return false
		}
		if wide := g.byKey[seriesKey(c.Origin, c.Tags, name)]; wide == nil || !wide.hasNonZero {
			return false
		}
		if !noted[name] {
			noted[name] = true
			g.Options.Notef("%q is left out where %q has the same traffic in 64 bits (--column overrides)", c.Signal, name)
		}
		return true
	})
}

func seriesKey(origin string, tags map[string]string, signal string) string {
	return string(line.NewSeries(origin, tags)) + " " + signal
}

func varies(s *Series) bool {
	known := sample.Known(s.Values)
	return len(known) > 0 && slices.Min(known) < slices.Max(known)
}

// explainNoSeries takes the number of series that were chosen, none of which holds a number.
func (g *Gatherer) explainNoSeries(chosen int) error {
	o := g.Options
	switch {
	case chosen > 0:
		return errors.New("no series was found, as it holds no known values; check the query, and export a time that has data")
	case g.otherSignals != nil:
		return fmt.Errorf("no series was found with --column %q; there are such as %q", o.Columns, g.otherSignals)
	case len(g.otherTags) > 0:
		example := strings.TrimSpace((&Series{Tags: g.otherTags}).Name())
		return fmt.Errorf("no series was found with --where %q; they have tags such as %q", o.Where, example)
	case g.otherTags != nil:
		return errors.New("no series was found with --where, as they have no tags; leave it out")
	case len(o.Columns)+len(o.Where) > 0:
		return errors.New("no series was found; check --column and --where, and that the time has data")
	}
	return errors.New("no series was found, as it holds no known values; " +
		"check that the time has data, or name the fields to read with --column")
}

func (g *Gatherer) explainShortSeries() error {
	example := g.collectors[0].Name()
	if g.Options.FromTable {
		return fmt.Errorf("each row makes a series of its own, such as %q; "+
			"name the columns that tell series apart with --tag, or use --tag none", example)
	}
	return fmt.Errorf("none of its %d series, such as %q, has more than %d values; "+
		"read a longer time, or export it without the tag that differs in every point", len(g.collectors), example, fewNumbers)
}

// NewPolledGatherer is for a format that holds readings with times, and so no list of packets.
func NewPolledGatherer(o *Options) (*Gatherer, error) {
	if o.Kind == Packets {
		return nil, errors.New("it holds polled values, not packets; leave out --kind packets")
	}
	return NewGatherer(o, true), nil
}

// SeparateCollector is for a series whose kind must not be judged with others of its name, such as "value".
func (g *Gatherer) SeparateCollector(origin string, tags map[string]string, signal string, m Meaning) *Collector {
	delete(g.columns, columnKey{origin, signal})
	c := g.Collector(origin, tags, signal, m)
	if c != nil {
		c.column.name = c.Name()
	}
	return c
}
