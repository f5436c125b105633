package zabbix

import (
	"bytes"
	"regexp"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

var (
	// zabbixStatement begins the rows of a numeric table in the output of mysqldump or pg_dump.
	zabbixStatement = regexp.MustCompile("(?m)^(INSERT INTO|COPY) (?:\\w+\\.)?[`\"]?(history|trends)(?:_uint)?[`\"]? *(?:\\(([^)]*)\\))? *(?:VALUES|FROM stdin)")
	sqlTuple        = regexp.MustCompile(`\(([^()]*)\)`)
	sqlQuotes       = strings.NewReplacer("`", "", `"`, "", "'", "", " ", "")
)

func isZabbixSQL(in *input.File) bool {
	hasStatements := bytes.Contains(in.Sample, []byte("INSERT INTO ")) || bytes.Contains(in.Sample, []byte("FROM stdin"))
	return hasStatements && zabbixStatement.Match(in.Sample)
}

// zabbixDump follows the statements of an SQL dump.
type zabbixDump struct {
	*zabbixReader
	table   *zabbixTable // nil outside the rows of a numeric table
	copying bool         // the rows are those of COPY, not INSERT
}

func readZabbixSQL(in *input.File, gather *slots.Gatherer) error {
	r := newZabbixReader(in, gather)
	dump := &zabbixDump{zabbixReader: r}
	return in.ForEachLine("the rows must have the columns of Zabbix's history or trends; export them as CSV", dump.takeLine)
}

func (d *zabbixDump) takeLine(text string) error {
	if d.table == nil {
		statement := zabbixStatement.FindStringSubmatch(text)
		if statement == nil {
			return nil
		}
		d.begin(statement[1], statement[2], statement[3])
		if d.copying {
			return nil
		}
		text = text[len(statement[0]):]
	}
	if d.copying && text == `\.` {
		d.table = nil
		return nil
	}
	if d.copying {
		return d.takeCells(strings.Split(text, "\t"))
	}
	for _, tuple := range sqlTuple.FindAllStringSubmatch(text, -1) {
		if err := d.takeCells(strings.Split(sqlQuotes.Replace(tuple[1]), ",")); err != nil {
			return err
		}
	}
	if strings.HasSuffix(text, ";") {
		d.table = nil
	}
	return nil
}

func (d *zabbixDump) begin(verb, table, columns string) {
	d.copying = verb == "COPY"
	d.table = &zabbixTable{columns: zabbixHistoryColumns}
	if table == "trends" {
		d.table.columns = zabbixTrendColumns
	}
	if columns != "" {
		d.table.columns = strings.Split(sqlQuotes.Replace(columns), ",")
	}
}

func (d *zabbixDump) takeCells(cells []string) error {
	if len(cells) != len(d.table.columns) {
		return input.ErrBrokenLine
	}
	return d.take(d.table.row(cells))
}
