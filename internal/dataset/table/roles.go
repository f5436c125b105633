package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/unit"
)

// maxTagColumns is far more than any export has. It bounds the work for each series.
const maxTagColumns = 200

// omission is a column that is not read, and what it is taken for.
type omission struct {
	column int
	what   string // such as "a port"
}

// assignRoles decides which columns hold values, which hold tags, and which are left out.
func (t *tableLayout) assignRoles() error {
	o := t.options
	t.field = t.column("_field")
	t.measurement = t.column("_measurement")
	labels, omitted := t.sortColumns()
	t.setAsideSpeeds(o)
	if id := t.findUnnamedID(slices.Concat(labels, t.tags)); id >= 0 {
		o.Notef("%q is read as an id, because it sorts the rows into evenly polled series (--tag overrides)", t.names[id])
		labels = append(labels, id)
		t.values = slices.DeleteFunc(t.values, func(i int) bool { return i == id })
	}
	omitted = append(omitted, t.omitSideColumns()...)
	if len(labels) > maxTagColumns && t.clock != nil && len(o.Tags) == 0 {
		return fmt.Errorf("%d columns hold text, such as %q in %q, and at most %d can be tags; export the values as plain numbers, "+
			"or name the tags with --tag", len(labels), t.exampleOf(labels[0]), t.names[labels[0]], maxTagColumns)
	}
	if err := t.findRowKind(labels); err != nil {
		return err
	}
	if t.rowsAre == readings {
		omitted = append(omitted, t.chooseTags(labels)...)
	} else {
		omitted = append(omitted, t.chooseSizes(labels)...)
	}
	if err := t.checkColumnFlags(); err != nil {
		return err
	}
	if len(t.values) == 0 && t.rowsAre != events {
		return t.noValues(omitted, labels)
	}
	t.firstColumnIsLabel = slices.Contains(t.tags, 0) || t.rowsAre != readings && t.types[0] == textColumn
	t.noteOmitted(omitted)
	return nil
}

// sortColumns sets the values, and the tags that flags name. It returns the columns that could be tags too.
func (t *tableLayout) sortColumns() (labels []int, omitted []omission) {
	o := t.options
	t.values, t.tags = nil, nil
	influxValue := t.column("_value")
	anyChosen := slices.ContainsFunc(o.Columns, func(name string) bool { return t.column(name) >= 0 })
	for i, name := range t.names {
		chosen := list.IndexFold(o.Columns, name) >= 0
		hasOtherRole := slices.Contains(t.timeParts, i) || i == t.field || i == t.measurement
		switch {
		case list.IndexFold(o.Tags, name) >= 0, t.isFilteredBy(name) && !hasOtherRole && !chosen:
			t.tags = append(t.tags, i)
		case hasOtherRole, t.types[i] == dateColumn, t.isBookkeeping(i) && !chosen:
		case i == influxValue, chosen:
			t.values = append(t.values, i)
		case t.units[i].holdsPrefixes:
		case influxValue >= 0, t.types[i] == textColumn && t.dialect.NotTraffic[name] == "", t.identifies(i) != "":
			labels = append(labels, i)
		case anyChosen:
		case t.neverTraffic(i) != "":
			omitted = append(omitted, omission{i, t.neverTraffic(i)})
		default:
			t.values = append(t.values, i)
		}
	}
	return labels, omitted
}

// isBookkeeping lets a column without a name hold values, unless it comes first.
func (t *tableLayout) isBookkeeping(column int) bool {
	name := t.names[column]
	return bookkeepingName.MatchString(name) && (name != "" || column == 0 || t.types[column] != numericColumn)
}

func (t *tableLayout) isFilteredBy(name string) bool {
	return slices.ContainsFunc(t.options.Where, func(condition string) bool { return strings.HasPrefix(condition, name+"=") })
}

// chooseTags adds to the tags those labels that tell series apart.
func (t *tableLayout) chooseTags(labels []int) (omitted []omission) {
	guessTags := len(t.options.Tags) == 0 && t.clock != nil
	hasRowPerTime := guessTags && t.hasRowPerTime()
	for _, i := range labels {
		what := t.identifies(i)
		switch {
		case !guessTags && what == "":
		case !guessTags, t.numbersRows(i):
			omitted = append(omitted, omission{i, what})
		case hasRowPerTime && t.onlyAnnotates(i) && what == "":
			omitted = append(omitted, omission{i, "text that tells no series apart"})
		case hasRowPerTime && t.onlyAnnotates(i):
			omitted = append(omitted, omission{i, what})
		default:
			t.tags = append(t.tags, i)
		}
	}
	return omitted
}

// hasRowPerTime reports whether the whole table is one even series of times, which needs no tags.
func (t *tableLayout) hasRowPerTime() bool {
	const minEvenShare = 0.8 // leaves room for gaps
	steps, share := evenSteps(t.groupBy(nil))
	return steps >= minProbeRows && share > minEvenShare && t.field < 0
}

// onlyAnnotates reports whether a label neither names series that take turns, nor stays the same for long stretches.
func (t *tableLayout) onlyAnnotates(column int) bool {
	const minTurnShare = 0.8
	runs := 0
	for i, r := range t.probe {
		if i == 0 || r.cells[column] != t.probe[i-1].cells[column] {
			runs++
		}
	}
	groups := t.groupBy([]int{column})
	_, evenShare := evenSteps(groups)
	takesTurns := float64(runs) > minTurnShare*float64(len(t.probe)) && evenShare > minTurnShare
	staysLong := runs == len(groups) && runs*minProbeRows <= len(t.probe)
	return !takesTurns && !staysLong
}

// numbersRows reports whether an id is a database's key, which is new in every row of a table that has many times.
func (t *tableLayout) numbersRows(column int) bool {
	if t.types[column] != numericColumn || len(t.probe) < minProbeRows || t.countTimes() < minProbeRows {
		return false
	}
	return len(t.groupBy([]int{column})) == len(t.probe) && !interfaceWords.MatchString(unit.PlainWords(t.names[column]))
}

func (t *tableLayout) countTimes() int {
	times := map[int64]bool{}
	for _, r := range t.probe {
		times[r.time] = true
	}
	return len(times)
}

func (t *tableLayout) noteOmitted(omitted []omission) {
	if len(omitted) > 0 && len(t.options.Columns) == 0 {
		t.options.Notef("left out as no traffic: %s (--column overrides)", t.describe(omitted))
	}
}

// checkColumnFlags refuses a --tag, a --where or a --column that the table does not have.
func (t *tableLayout) checkColumnFlags() error {
	o := t.options
	for _, name := range o.Tags {
		if t.column(name) < 0 && name != "none" {
			return t.unknownColumn("tag", name)
		}
	}
	if t.field >= 0 { // InfluxDB's CSV has fields and tags that its first header does not show
		return nil
	}
	for _, condition := range o.Where {
		name, value, _ := strings.Cut(condition, "=")
		if !slices.Contains(t.names, name) && value != "" {
			return t.unknownColumn("where", name)
		}
	}
	for _, name := range o.Columns {
		if t.column(name) < 0 && list.IndexFold(t.rowsAre.seriesNames(), name) < 0 {
			return t.unknownColumn("column", name)
		}
	}
	return nil
}
