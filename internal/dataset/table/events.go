package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// eventTable sums the sizes of a table's events into slots.
type eventTable struct {
	*tableLayout
	bins []*slots.Bins // one for each column of values, or one that only counts
	rows int
	span flowSpan
	// timeIsEnd says that a duration runs up to the time of its row.
	timeIsEnd bool
}

func newEventTable(t *tableLayout) *eventTable {
	e := &eventTable{tableLayout: t, span: t.findFlowSpan()}
	if e.span.column >= 0 { // however small its size, what lasts is no packet
		t.rowsAre = events
	}
	e.timeIsEnd = e.span.unit != 0 && flowEnd.MatchString(unit.PlainWords(t.names[t.time]))
	// The bins give all their series, of which finish chooses. Only the first gives notes, as the rest would repeat them.
	o := *t.options
	o.Columns = nil
	quiet := o
	quiet.Note = nil
	e.bins = []*slots.Bins{slots.NewBins(&o)}
	for len(e.bins) < len(t.values) {
		e.bins = append(e.bins, slots.NewBins(&quiet))
	}
	if t.rowsAre == packets {
		return e
	}
	e.bins[0].Names = slots.EventNames{Count: eventCount}
	for i, column := range t.values {
		e.bins[i].Names = slots.EventNames{Size: t.names[column], SizeUnit: t.sizeUnit(column), Count: eventCount}
	}
	return e
}

func (t *tableLayout) sizeUnit(column int) unit.Unit {
	base := t.units[column].meaning.Unit
	if len(t.probe) > 0 {
		if _, inCell, _ := t.numberIn(t.probe[0].cells, column); inCell != "" {
			base = inCell
		}
	}
	switch {
	case base == unit.InBits:
		return unit.Bits
	case base == unit.InPackets:
		return unit.Packets
	case base == unit.InBytes, namesSize(t.names[column]):
		return unit.Bytes
	}
	return unit.Unit{}
}

func (e *eventTable) isWanted(cells []string) bool {
	for _, condition := range e.options.Where {
		name, value, _ := strings.Cut(condition, "=")
		if column := slices.Index(e.names, name); column >= 0 && cells[column] != value {
			return false
		}
	}
	return true
}

func (e *eventTable) add(when int64, cells []string) error {
	if !e.isWanted(cells) {
		return nil
	}
	if len(e.values) == 0 {
		e.rows++
		return e.bins[0].Add(when, 0, 0)
	}
	start, length, err := e.spanOf(when, cells)
	if err != nil {
		return err
	}
	for i, column := range e.values {
		size, unit, ok := e.numberIn(cells, column)
		switch {
		case !ok:
			return e.notANumber(cells, column)
		case size.Negative:
			return fmt.Errorf("the size %q in %q is negative; correct it, or use --kind count if the rows are no events",
				cells[column], e.names[column])
		case size.Missing && e.rowsAre == packets:
			continue
		case size.Missing:
			size = number.Number{} // such as a response without a body
		case unit == "":
			size = e.units[column].meaning.Scaled(size)
		}
		e.rows++
		if err := e.bins[i].Add(start, length, size.Float()); err != nil {
			return err
		}
	}
	return nil
}

func (e *eventTable) finish(origin string, untimedRows int) ([]*slots.Series, error) {
	o := e.options
	if e.rows == 0 && len(o.Where) > 0 {
		return nil, fmt.Errorf("no row has %s; check --where", strings.Join(o.Where, " and "))
	}
	if untimedRows > 0 {
		o.Notef("%d rows have no time and are left out", untimedRows)
	}
	if e.rowsAre == events {
		e.noteSpan()
	}
	var all []*slots.Series
	var count *slots.Series
	for _, bins := range e.bins {
		series, err := bins.Finish(origin)
		if err != nil {
			return nil, err
		}
		count = series[len(series)-1]
		all = append(all, series[:len(series)-1]...)
	}
	return o.ChooseSeries(append(all, count)), nil
}
