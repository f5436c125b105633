//go:build e2e

package e2e_test

import (
	"encoding/json"
	"fmt"
	"math"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/grafana"
)

// screen is a dashboard as it is open in a browser.
type screen struct {
	t      *testing.T
	db     *stack.InfluxDB
	client *influx.Client // of the datasource
	board  *grafana.Board
	view   grafana.View
}

// row is one of a table, by the names of its tags and columns. It lacks those that are null.
type row map[string]influx.Cell

func (r row) text(name string) string { return r[name].String() }

// number is NaN for an empty cell, which fails any comparison.
func (r row) number(name string) float64 {
	value, isNumber := r[name].Float()
	if !isNumber {
		return math.NaN()
	}
	return value
}

func (r row) time() time.Time { return time.Unix(0, r["time"].Int()).UTC() }

// moment reads a column of milliseconds.
func (r row) moment(name string) time.Time { return time.UnixMilli(int64(r.number(name))).UTC() }

func rowsOf(tables []influx.Table) (rows []row) {
	for _, table := range tables {
		for _, values := range table.Values {
			r := row{}
			for key, value := range table.Tags {
				r[key], _ = json.Marshal(value)
			}
			for i, value := range values {
				if value != nil {
					r[table.Columns[i]] = value
				}
			}
			rows = append(rows, r)
		}
	}
	return rows
}

// stored reads rows past the dashboards.
func stored(t *testing.T, db *stack.InfluxDB, format, condition string) []row {
	t.Helper()
	return rowsOf(query(t, db, fmt.Sprintf(format, condition)))
}

func newestEstimate(t *testing.T, db *stack.InfluxDB, l simulatedLink) row {
	t.Helper()
	return only(t, stored(t, db, "SELECT * FROM lrd WHERE %s ORDER BY time DESC LIMIT 1", l.condition(t)))
}

// alarmStart is the time of the link's first estimate in alarm.
func alarmStart(t *testing.T, db *stack.InfluxDB, l simulatedLink) time.Time {
	t.Helper()
	return only(t, stored(t, db, "SELECT n FROM lrd WHERE %s AND (hurst_drift = 1 OR tail_drift = 1) LIMIT 1", l.condition(t))).time()
}

func only[T any](t *testing.T, list []T) T {
	t.Helper()
	require.Len(t, list, 1)
	return list[0]
}

// lastOf is the view of the given time up to the present.
func lastOf(span time.Duration) grafana.View {
	return grafana.View{From: present.Add(-span), To: present}
}

func open(t *testing.T, db *stack.InfluxDB, name string, view grafana.View) screen {
	t.Helper()
	board, err := grafana.Load(name)
	require.NoError(t, err)
	client := throughGrafana(t, db)
	view, err = view.WithDefaults(t.Context(), client, board)
	require.NoError(t, err)
	return screen{t: t, db: db, client: client, board: board, view: view}
}

// openPort chooses a device and a port on Link, and leaves the other variables as they come.
func openPort(t *testing.T, db *stack.InfluxDB, l simulatedLink, view grafana.View) screen {
	t.Helper()
	view.Variables = map[string][]string{"device": {l.device}, "port": {l.port}}
	return open(t, db, "link", view)
}

// follow opens the address of a dashboard.
func follow(t *testing.T, db *stack.InfluxDB, address string) screen {
	t.Helper()
	parsed, err := url.Parse(address)
	require.NoError(t, err)
	parameters, err := url.ParseQuery(parsed.RawQuery)
	require.NoError(t, err)
	view := lastOf(2 * day)
	if parameters.Has("from") {
		require.Equal(t, "now", parameters.Get("to"))
		from, err := strconv.ParseInt(parameters.Get("from"), 10, 64)
		require.NoError(t, err, address)
		view.From = time.UnixMilli(from)
	}
	view.Variables = map[string][]string{}
	for key, values := range parameters {
		if name, isVariable := strings.CutPrefix(key, "var-"); isVariable {
			view.Variables[name] = values
		}
	}
	s := open(t, db, strings.TrimPrefix(parsed.Path, "/d/heavytail-"), view)
	require.Equal(t, "/d/"+s.board.UID, parsed.Path)
	return s
}

var cellUse = regexp.MustCompile(`\$\{__data\.fields\.(\w+)(:percentencode|\.numeric)\}`)

// click follows the link on a row's port.
func (s screen) click(title string, r row) screen {
	s.t.Helper()
	var links []struct{ URL string }
	require.NoError(s.t, json.Unmarshal(s.panel(title).Property("link_port", "links"), &links))
	address := cellUse.ReplaceAllStringFunc(only(s.t, links).URL, func(use string) string {
		name := cellUse.FindStringSubmatch(use)[1]
		require.Contains(s.t, r, name)
		return url.QueryEscape(r.text(name))
	})
	return follow(s.t, s.db, strings.ReplaceAll(address, "${datasource:queryparam}", "var-datasource=influxdb"))
}

func (s screen) options(name string) []string {
	s.t.Helper()
	at := slices.IndexFunc(s.board.Variables, func(v grafana.Variable) bool { return v.Name == name })
	require.GreaterOrEqual(s.t, at, 0, name)
	options, err := s.view.Options(s.t.Context(), s.client, s.board, s.board.Variables[at])
	require.NoError(s.t, err)
	return options
}

// panel is the first one whose title holds the words.
func (s screen) panel(words string) grafana.Panel {
	s.t.Helper()
	found := s.board.Find(words)
	require.NotEmpty(s.t, found, words)
	return found[0]
}

func (s screen) run(panel grafana.Panel, target grafana.Target) []influx.Table {
	s.t.Helper()
	statement, err := s.view.Expand(s.board, panel, target.Query)
	require.NoError(s.t, err)
	tables, err := s.client.Query(s.t.Context(), statement)
	require.NoError(s.t, err, statement)
	return tables
}

// table gives the rows of the table with those words in its title.
func (s screen) table(words string) []row {
	s.t.Helper()
	for _, panel := range s.board.Find(words) {
		if panel.Type == "table" {
			return rowsOf(s.run(panel, only(s.t, panel.Targets)))
		}
	}
	require.Fail(s.t, "no such table", words)
	return nil
}

// count is the number that a stat panel shows.
func (s screen) count(title string) string {
	s.t.Helper()
	panel := s.panel(title)
	tables := s.run(panel, only(s.t, panel.Targets))
	if len(tables) == 0 {
		return panel.FieldConfig.Defaults.NoValue
	}
	return only(s.t, only(s.t, tables).Values)[1].String()
}

func (s screen) marks() []row {
	s.t.Helper()
	return rowsOf(s.run(grafana.Panel{}, only(s.t, s.board.Annotations)))
}

// graphLine is what a graph draws of one column.
type graphLine struct {
	points   []row // without the nulls, and with the column as "value"
	interval time.Duration
	// breaks lie between two points that the panel does not join.
	breaks []influx.Range
}

func (l graphLine) last() row { return l.points[len(l.points)-1] }

// lines gives a graph's lines by the names in its legend. Those without a point are left out.
func (s screen) lines(panel grafana.Panel) map[string]graphLine {
	s.t.Helper()
	lines := map[string]graphLine{}
	bridged := time.Duration(panel.FieldConfig.Defaults.Custom.SpanNulls) * time.Millisecond
	for _, target := range panel.Targets {
		for _, table := range s.run(panel, target) {
			for column := 1; column < len(table.Columns); column++ {
				name := strings.NewReplacer(
					"$col", table.Columns[column],
					"$tag_link_direction", table.Tags["link_direction"],
					"${direction}", strings.Join(s.view.Variables["direction"], ""),
				).Replace(target.Alias)
				line := lineOf(table, column, bridged)
				if len(line.points) > 0 {
					require.NotContains(s.t, lines, name, "%s has two lines of one name", panel.Title)
					lines[name] = line
				}
			}
		}
	}
	return lines
}

func (s screen) line(words, name string) graphLine {
	s.t.Helper()
	line, isDrawn := s.lines(s.panel(words))[name]
	require.True(s.t, isDrawn, "%s has no line %q", words, name)
	return line
}

// lineOf breaks a line only at nulls, as Grafana joins any two points that have none between them.
func lineOf(table influx.Table, column int, bridged time.Duration) (line graphLine) {
	if len(table.Values) > 1 {
		line.interval = time.Duration(table.Values[1][0].Int() - table.Values[0][0].Int())
	}
	isAfterNull := false
	for _, values := range table.Values {
		if values[column] == nil {
			isAfterNull = len(line.points) > 0
			continue
		}
		point := row{"time": values[0], "value": values[column]}
		if isAfterNull && point.time().Sub(line.last().time()) > bridged {
			line.breaks = append(line.breaks, influx.Range{From: line.last().time(), To: point.time()})
		}
		isAfterNull = false
		line.points = append(line.points, point)
	}
	return line
}

// rounding is the most that compact, which the shipped configs turn on, moves a stored value by, as a share of it.
const rounding = 1. / (1 << 11)

// requireTrueRate compares each point with the mean of the polls that ended in its interval, to the nearest minute.
func requireTrueRate(t *testing.T, l simulatedLink, line graphLine) {
	t.Helper()
	require.Greater(t, len(line.points), 10)
	// The range cuts the first and the last interval.
	for _, point := range line.points[1 : len(line.points)-1] {
		from := point.time().Add(-time.Minute / 2)
		want := stat.Mean(l.rates(from, from.Add(line.interval)), nil)
		require.InDelta(t, want, point.number("value"), rounding*want, "%s at %v", l.series, point.time())
	}
}

// firing gives the alerts at the given time, by the titles of their rules.
func firing(t *testing.T, db *stack.InfluxDB, now time.Time) map[string][]grafana.Alert {
	t.Helper()
	rules, err := grafana.LoadRules()
	require.NoError(t, err)
	all := map[string][]grafana.Alert{}
	for _, rule := range rules {
		alerts, err := rule.Evaluate(t.Context(), throughGrafana(t, db), now)
		require.NoError(t, err)
		if len(alerts) > 0 {
			all[rule.Title] = alerts
		}
	}
	return all
}
