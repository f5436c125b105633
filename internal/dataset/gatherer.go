package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/heavytail/heavytail/internal/line"
)

// More than manySeries series, none with more than fewNumbers numbers, means that
// a column which differs in every row has been taken for a tag.
const (
	manySeries = 20
	fewNumbers = 3
)

// gatherer holds the series of one file. A reader asks it for the collector of
// each series, adds the readings to that, and returns the result of finish.
type gatherer struct {
	options     *Options
	timed       bool
	collectors  []*collector
	byKey       map[string]*collector
	columns     map[columnKey]*column
	links       map[line.Series]*linkSpeed
	untimedRows int // rows left out because they have no time
}

type columnKey struct{ origin, signal string }

func newGatherer(o *Options, timed bool) *gatherer {
	return &gatherer{
		options: o,
		timed:   timed,
		byKey:   map[string]*collector{},
		columns: map[columnKey]*column{},
		links:   map[line.Series]*linkSpeed{},
	}
}

// collector returns nil for a series that is not wanted.
func (g *gatherer) collector(origin string, tags map[string]string, signal string) *collector {
	if !g.options.wantsColumn(signal) || !g.options.wantsTags(tags) {
		return nil
	}
	key := string(line.NewSeries(origin, tags)) + " " + signal
	if c, ok := g.byKey[key]; ok {
		return c
	}
	col := g.columns[columnKey{origin, signal}]
	if col == nil {
		col = &column{name: signal, kind: g.options.Kind}
		g.columns[columnKey{origin, signal}] = col
	}
	series := &Series{Origin: origin, Signal: signal, Tags: tags, Timed: g.timed}
	c := &collector{Series: series, column: col, options: g.options, link: g.linkOf(origin, tags)}
	g.byKey[key] = c
	g.collectors = append(g.collectors, c)
	col.members = append(col.members, c)
	return c
}

// addGap gives every series of a file without times one unknown slot.
func (g *gatherer) addGap() {
	for _, c := range g.collectors {
		_ = c.add(0, number{missing: true}, "") // only a unit can fail
	}
}

func (g *gatherer) finish() ([]*Series, error) {
	if g.untimedRows > 0 {
		g.options.notef("%d rows have no time and are left out", g.untimedRows)
	}
	g.collectors = slices.DeleteFunc(g.collectors, func(c *collector) bool { return c.numbers == 0 })
	if len(g.collectors) == 0 {
		return nil, errors.New("no series was found; check --column and --where")
	}
	allShort := !slices.ContainsFunc(g.collectors, func(c *collector) bool { return c.numbers > fewNumbers })
	if len(g.collectors) > manySeries && allShort {
		return nil, fmt.Errorf("each row makes a series of its own, such as %q; "+
			"name the columns that tell series apart with --tag, or use --tag none", g.collectors[0].Name())
	}
	var all []*Series
	for _, c := range g.collectors {
		if err := c.finish(); err != nil {
			return nil, err
		}
		c.Limit = c.limit()
		c.Unit = c.statedUnit()
		all = append(all, c.Series)
	}
	return all, nil
}
