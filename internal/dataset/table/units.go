package table

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// columnUnit is what a table says of the unit of one column.
type columnUnit struct {
	named   unit.Named
	source  string // where it says so, such as "its header"
	meaning slots.Meaning

	// unitColumn gives each row's unit, if the table has such a column for this one.
	unitColumn *unitColumn
	// holdsPrefixes marks a column of units that differ only in their prefix, so it tells no series apart.
	holdsPrefixes bool
}

// unitColumn is a column of text such as "kbit/s".
type unitColumn struct {
	index  int
	byCell map[string]unit.Named
}

// label is a column's name, with its cell of the row of units.
func (t *tableLayout) label(column int) string {
	if column < len(t.unitRow) {
		return t.names[column] + " " + t.unitRow[column]
	}
	return t.names[column]
}

// findUnits goes by the row of units, the header, a column of units and the title, in that order.
func (t *tableLayout) findUnits() {
	t.units = make([]columnUnit, len(t.names))
	t.titleUnit = t.findTitleUnit()
	var shared *unitColumn
	if named := t.firstColumn(textColumn, func(i int, _ []string) bool { return unitColumnName.MatchString(t.names[i]) }); named >= 0 {
		shared = t.unitColumnAt(named)
	}
	for i, name := range t.names {
		if t.types[i] != numericColumn {
			continue
		}
		u := &t.units[i]
		u.named, u.source = unit.OfName(name), "its header"
		if fromRow := unit.OfName(t.label(i)); !fromRow.SameAs(u.named) {
			u.named, u.source = fromRow, "the row of units"
		}
		if u.named.Seconds == 0 && u.named.Prefix <= 1 && i != t.time {
			u.unitColumn = cmp.Or(t.unitColumnAt(i+1), shared)
		}
	}
}

var unitColumnName = regexp.MustCompile(`(?i)^(units?|uom|einheit)$`)

// unitColumnAt is nil unless the column holds only units, which are all rates or all not.
func (t *tableLayout) unitColumnAt(index int) *unitColumn {
	if index >= len(t.types) || t.types[index] != textColumn {
		return nil
	}
	column := &unitColumn{index: index, byCell: map[string]unit.Named{}}
	cells := t.cellsOf(index)
	if len(cells) == 0 {
		return nil
	}
	first := column.unitOf(cells[0])
	oneBase := true
	for _, cell := range cells {
		u := column.unitOf(cell)
		if !u.Alone || (u.Seconds > 0) != (first.Seconds > 0) {
			return nil
		}
		oneBase = oneBase && u.Base == first.Base
	}
	t.units[index].holdsPrefixes = oneBase && cellsVary(cells)
	return column
}

func (c *unitColumn) unitOf(cell string) unit.Named {
	const maxKept = 100 // more than there are units
	u, known := c.byCell[cell]
	if known {
		return u
	}
	u = unit.OfName(cell)
	if cell == "B" {
		u = unit.OfName("bytes")
	}
	if len(c.byCell) < maxKept {
		c.byCell[strings.Clone(cell)] = u
	}
	return u
}

// numberIn reads a cell, with the unit that another cell of its row may give it.
func (t *tableLayout) numberIn(cells []string, column int) (n number.Number, unit string, ok bool) {
	n, unit, ok = number.Parse(cells[column], t.decimal)
	units := t.units[column].unitColumn
	if units == nil || !ok || unit != "" || n.Missing {
		return n, unit, ok
	}
	m := slots.MeaningOf(units.unitOf(cells[units.index]), t.options.Kind, "")
	if m.Kind == slots.Rate {
		return m.Scaled(n), m.Unit + "/s", true
	}
	return m.Scaled(n), m.Unit, true
}

// declareUnits settles the meaning of each column of values, and says what it took from where.
func (t *tableLayout) declareUnits() {
	const maxNotes = 8
	if t.field >= 0 {
		return
	}
	groups := t.groupBy(t.tags)
	notes := 0
	for _, i := range t.values {
		name := t.names[i]
		u := &t.units[i]
		if declared, known := t.dialect.Meanings[name]; known {
			u.meaning = declared
			continue
		}
		if u.unitColumn != nil || t.cellsHaveUnits(i) && u.named.Seconds == 0 {
			continue
		}
		if zabbixKey.MatchString(name) && !t.keepsGrowing(i, groups) {
			u.named, u.source = unit.OfName("bit/s"), "Zabbix's template"
		}
		if takesTitleUnit(name, u.named, t.titleUnit) {
			u.named, u.source = t.titleUnit, "the title"
		}
		if u.named.Seconds > 0 && t.options.Kind == slots.Auto && t.keepsGrowing(i, groups) {
			t.options.Notef("%q keeps growing, so it is not read as the rate that %s makes it (--kind rate overrides)", name, u.source)
			u.named.Seconds = 0
		}
		u.meaning = slots.MeaningOf(u.named, t.options.Kind, u.source+" says "+u.named.String())
		isNews := u.meaning.Kind == "" && (u.named.Prefix > 1 || u.source == "the title")
		if isNews && notes < maxNotes {
			notes++
			u.named.Seconds = 0
			t.options.Notef("%q is read in %s, as %s says", name, u.named, u.source)
		}
	}
}

func (t *tableLayout) cellsHaveUnits(column int) bool {
	return slices.ContainsFunc(list.First(t.cellsOf(column), typeProbeCells), func(cell string) bool {
		_, unit, _ := number.Parse(cell, t.decimal)
		return unit != ""
	})
}

// takesTitleUnit holds for a column whose name says nothing, or only part of what the title says.
func takesTitleUnit(name string, own, title unit.Named) bool {
	_, namesWhatItCounts := unit.BitsPerCount(name)
	switch {
	case !title.States(), own.Seconds > 0, own.Prefix > 1:
		return false
	case own.Base != "":
		return own.Base == title.Base
	}
	return !namesWhatItCounts || title.Base == ""
}

// settingWords matches a line of a preamble that describes the link, and not the values.
var settingWords = regexp.MustCompile(`\b(link speed|port speed|interface speed|if ?speed|capacity|max|maximum|limit|percentile)\b`)

// findTitleUnit gives the unit that the titles state, unless they state several.
func (t *tableLayout) findTitleUnit() (found unit.Named) {
	for _, r := range t.titles {
		text := strings.Join(r.Cells, " ")
		u := unit.OfName(text)
		isKeyAndNumber := t.dialect.Delimiter != anyWhitespace && slices.ContainsFunc(r.Cells, number.Valid)
		if !u.States() || isKeyAndNumber || endsInNumber.MatchString(text) || settingWords.MatchString(unit.PlainWords(text)) {
			continue
		}
		// "Traffic in bits" may stand above "bits per second".
		refines := !found.States() || found.Seconds == 0 && found.Prefix == 1 && found.Base == u.Base
		switch {
		case u.Mixed, !refines && !u.SameAs(found) && (u.Seconds > 0 || u.Base != found.Base):
			t.options.Notef("the title names several units, so none is taken from it; put the unit in the header, as in \"in (Mbit/s)\"")
			return unit.Named{}
		case refines:
			found = u
		}
	}
	return found
}

// endsInNumber matches "Speed (Mbps): 1000".
var endsInNumber = regexp.MustCompile(`[:=] *[\d.,]+ *$`)
