package table

import (
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// rowSeries is where the cells of a row go.
type rowSeries struct {
	collectors []*slots.Collector // one for each column of values; nil for one that is not wanted
	link       *slots.LinkSpeed
	summerTime clock.SummerTimeEnd
	lastCells  recentLengths
}

func (t *tableReader) takeValues(when int64, cells []string) error {
	series := t.seriesOf(cells)
	series.lastCells.add(cells[len(t.names)-1])
	if t.timesAreLocal {
		when = t.mendSummerTime(series, when, cells)
	}
	for _, column := range t.speeds {
		noteSpeed(series.link, t.names[column], cells[column], t.decimal)
	}
	if t.field >= 0 && t.options.IsLinkSpeed(cells[t.field]) {
		noteSpeed(series.link, cells[t.field], cells[t.values[0]], t.decimal)
		return nil
	}
	for i, column := range t.values {
		if series.collectors[i] == nil {
			continue
		}
		n, unit, ok := t.numberIn(cells, column)
		if !ok {
			if t.field < 0 {
				return t.notANumber(cells, column)
			}
			n = number.Number{Missing: true} // an InfluxDB field of text or booleans
		}
		if err := series.collectors[i].Add(when, n, unit); err != nil {
			return err
		}
	}
	return nil
}

func (t *tableReader) mendSummerTime(series *rowSeries, written int64, cells []string) int64 {
	when, changed := series.summerTime.Mend(written)
	if changed && !t.notedSummerTime {
		t.notedSummerTime = true
		t.options.Notef("an hour comes twice at %q, as at the end of summer time; the times from there on are moved by an hour",
			t.timeCell(cells))
	}
	return when
}

// setKey leaves in t.key what tells the row's series from the others.
func (t *tableReader) setKey(cells []string) {
	t.key = appendKey(t.key[:0], cells, t.tags)
	t.key = appendKey(t.key, cells, []int{t.field, t.measurement})
}

func appendKey(key []byte, cells []string, columns []int) []byte {
	for _, i := range columns {
		if i >= 0 {
			key = append(key, cells[i]...)
			key = append(key, 0)
		}
	}
	return key
}

func (t *tableReader) seriesOf(cells []string) *rowSeries {
	t.setKey(cells)
	series, known := t.byTags[string(t.key)]
	if !known {
		series = t.newRowSeries(cells)
		t.byTags[string(t.key)] = series
	}
	return series
}

// newRowSeries clones the cells that it keeps, so that they do not hold their whole line in memory.
func (t *tableReader) newRowSeries(cells []string) *rowSeries {
	tags := map[string]string{}
	for _, i := range t.tags {
		tags[t.names[i]] = strings.Clone(cells[i])
	}
	origin := t.origin
	if t.measurement >= 0 {
		origin = strings.Clone(cells[t.measurement])
	}
	var all []*slots.Collector
	for _, column := range t.values {
		signal := t.names[column]
		declared := t.units[column].meaning
		if t.field >= 0 {
			signal = strings.Clone(cells[t.field])
			declared = slots.MeaningOf(unit.OfName(signal), t.options.Kind, "its name says so")
		}
		declared.Blending = t.dialect.Blending
		if rangeQuery.MatchString(signal) {
			declared.Blending = slots.OverRange
		}
		all = append(all, t.gather.Collector(origin, tags, signal, declared))
	}
	return &rowSeries{collectors: all, link: t.gather.LinkOf(origin, tags)}
}
