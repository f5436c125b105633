package zabbix

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// The columns of Zabbix's tables, in the order of its schema.
var (
	zabbixHistoryColumns = []string{"itemid", "clock", "value", "ns"}
	zabbixTrendColumns   = []string{"itemid", "clock", "num", "value_min", "value_avg", "value_max"}
)

// sqlDecoration is what mysql and psql print around the rows: rules, counts and the query.
var sqlDecoration = regexp.MustCompile(`^\s*([-+=|─┼ ]+$|\(\d+ \pL+\)|\d+ rows? in set|(mysql|MariaDB \S+|\w+=)[>#] )`)

const (
	zabbixProbeLines = 50
	// zabbixFirstItemID is where the ids of items begin as a rule. Under a smaller one, the rows may be any table's.
	zabbixFirstItemID = 10000
)

// zabbixTable is the layout of the rows that a database client printed.
type zabbixTable struct {
	delimiter  string // empty for blanks
	columns    []string
	headerless bool
	smallIDs   bool
}

func (t *zabbixTable) split(text string) []string {
	if t.delimiter == "" {
		return strings.Fields(text)
	}
	if t.delimiter == "|" {
		text = strings.Trim(strings.TrimSpace(text), "|")
	}
	cells, err := input.SplitQuoted(text, rune(t.delimiter[0]))
	if err != nil { // the clients' own tables do not quote
		cells = strings.Split(text, t.delimiter)
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	return cells
}

// cell is empty if there is no such column.
func (t *zabbixTable) cell(cells []string, column string) string {
	if i := list.IndexFold(t.columns, column); i >= 0 && i < len(cells) {
		return cells[i]
	}
	return ""
}

func (t *zabbixTable) row(cells []string) zabbixRow {
	item := zabbixItem{
		id:    t.cell(cells, "itemid"),
		host:  t.cell(cells, "host"),
		name:  cmp.Or(t.cell(cells, "name"), t.cell(cells, "key_")),
		trend: list.IndexFold(t.columns, "value_avg") >= 0,
	}
	value := cmp.Or(t.cell(cells, "value_avg"), t.cell(cells, "value"))
	return zabbixRow{zabbixItem: item, clock: t.cell(cells, "clock"), ns: t.cell(cells, "ns"), value: value}
}

// findZabbixTable returns nil for any other text.
func findZabbixTable(in *input.File) *zabbixTable {
	lines := slices.DeleteFunc(in.Head(zabbixProbeLines), sqlDecoration.MatchString)
	if len(lines) < 2 || in.Options.DescribesTable() || len(in.Options.Tags) > 0 {
		return nil
	}
	t := &zabbixTable{}
	if i := strings.IndexAny(lines[0], "|\t,;"); i >= 0 {
		t.delimiter = lines[0][i : i+1]
	}
	t.columns = t.split(lines[0])
	if t.namesZabbixColumns(in.Options) && isEpochSeconds(t.cell(t.split(lines[1]), "clock")) {
		return t
	}
	t.headerless = true
	wantsValues := in.Options.WantsColumn("value") || in.Options.WantsColumn("value_avg")
	for _, t.columns = range [][]string{zabbixHistoryColumns, zabbixTrendColumns} {
		if wantsValues && t.fitsWithoutHeader(lines) {
			return t
		}
	}
	return nil
}

// namesZabbixColumns is false where --column asks for another of the columns, such as value_max.
func (t *zabbixTable) namesZabbixColumns(o *slots.Options) bool {
	has := func(column string) bool { return list.IndexFold(t.columns, column) >= 0 }
	for _, wanted := range o.Columns {
		if has(wanted) && list.IndexFold([]string{"value", "value_avg"}, wanted) < 0 {
			return false
		}
	}
	// Without an id, a column that is not known may be what tells the items apart.
	oneItem := !slices.ContainsFunc(t.columns, func(column string) bool {
		return list.IndexFold(zabbixHistoryColumns, column) < 0 && list.IndexFold(zabbixTrendColumns, column) < 0
	})
	hasValues := has("value") || has("value_avg")
	return has("clock") && hasValues && (has("itemid") || oneItem && (has("ns") || has("value_avg")))
}

func isEpochSeconds(cell string) bool {
	seconds, err := strconv.ParseInt(cell, 10, 64)
	return err == nil && clock.IsDated(seconds, 1e9)
}

// fitsWithoutHeader wants ids and clocks, and then trends on the hour or nanoseconds that reach far into their range.
func (t *zabbixTable) fitsWithoutHeader(lines []string) bool {
	var highestNS uint64
	ids, clocks := map[uint64]bool{}, map[int]bool{}
	for _, text := range lines {
		cells := t.split(text)
		row := t.row(cells)
		id, err := strconv.ParseUint(row.id, 10, 64)
		if len(cells) != len(t.columns) || err != nil || isEpochSeconds(row.id) || !isEpochSeconds(row.clock) {
			return false
		}
		clock, _ := strconv.Atoi(row.clock)
		ns, err := strconv.ParseUint(row.ns, 10, 64)
		if row.trend && clock%3600 != 0 || !row.trend && err != nil {
			return false
		}
		highestNS = max(highestNS, ns)
		ids[id], clocks[clock] = true, true
		t.smallIDs = t.smallIDs || id < zabbixFirstItemID
	}
	if t.smallIDs && len(ids) == len(lines) && len(clocks) == len(lines) { // they number the rows
		return false
	}
	isTrend := len(t.columns) == len(zabbixTrendColumns)
	return isTrend || highestNS > 1e8 && highestNS < 1e9
}

func isZabbixTable(in *input.File) bool { return findZabbixTable(in) != nil }

func readZabbixTable(in *input.File, gather *slots.Gatherer) error {
	t := findZabbixTable(in)
	if t.smallIDs {
		return fmt.Errorf(`there is no header, and the columns could be Zabbix's %s, but for ids under %d; add a header, `+
			`or use --time-column "column 2" --tag "column 1" --column "column %d", with --kind rate if the values are per second`,
			strings.Join(t.columns, ", "), zabbixFirstItemID, 1+max(list.IndexFold(t.columns, "value"), list.IndexFold(t.columns, "value_avg")))
	}
	r := newZabbixReader(in, gather)
	if t.headerless {
		in.Options.Notef("there is no header, and the columns are taken to be Zabbix's %s (--time-column overrides)", strings.Join(t.columns, ", "))
	}
	remedy := "each must be a row of " + strings.Join(t.columns, ", ") + "; put each query's output in a file of its own"
	return in.ForEachLine(remedy, func(text string) error {
		cells := t.split(text)
		row := t.row(cells)
		switch {
		case len(cells) == len(t.columns) && isEpochSeconds(row.clock):
			return r.take(row)
		case sqlDecoration.MatchString(text), slices.Equal(cells, t.columns):
			return nil
		}
		return input.ErrBrokenLine
	})
}
