//go:build e2e

package e2e_test

import (
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/grafana"
)

// testEveryQuery catches a query, or a column of one, that is added with a mistake and without a test of its values.
func (n *network) testEveryQuery(t *testing.T) {
	spiky := lastOf(day)
	spiky.Variables = map[string][]string{"twin": {"spiky"}}
	screens := []screen{open(t, n.db, "fleet", lastOf(6*time.Hour)), open(t, n.db, "compare", spiky)}
	for _, l := range []simulatedLink{n.uplinkIn, n.uplinkOut, n.drifting[0].simulatedLink, n.drifting[3].simulatedLink, n.drifting[5].simulatedLink, n.drifting[6].simulatedLink, n.drifting[7].simulatedLink, n.sender, n.dropping} {
		screens = append(screens, n.open(t, "link", l), n.open(t, "compare", l))
	}
	hasValue := map[string]bool{}
	for _, s := range screens {
		for _, variable := range s.board.Variables {
			require.NotEmpty(t, s.options(variable.Name), variable.Name)
		}
		for _, panel := range append(slices.Clone(s.board.Panels), grafana.Panel{Targets: s.board.Annotations}) {
			for _, target := range panel.Targets {
				tables := s.run(panel, target)
				hasValue[target.Query] = hasValue[target.Query] || len(tables) > 0
				for _, table := range tables {
					for i, column := range table.Columns {
						key := column + " of " + target.Query
						hasValue[key] = hasValue[key] || slices.ContainsFunc(table.Values, func(cells []influx.Cell) bool { return cells[i] != nil })
					}
				}
			}
		}
	}
	for key, has := range hasValue {
		require.True(t, has, "nothing is ever found for %s", key)
	}
}

func loadBoards(t *testing.T) (boards []*grafana.Board) {
	for _, name := range []string{"fleet", "link", "compare"} {
		board, err := grafana.Load(name)
		require.NoError(t, err)
		boards = append(boards, board)
	}
	return boards
}

func allQueries(t *testing.T) (queries []string) {
	for _, board := range loadBoards(t) {
		for _, panel := range append(board.Panels, grafana.Panel{Targets: board.Annotations}) {
			for _, target := range panel.Targets {
				queries = append(queries, target.Query)
			}
		}
		for _, variable := range board.Variables {
			queries = append(queries, variable.Query)
		}
	}
	rules, err := grafana.LoadRules()
	require.NoError(t, err)
	for _, rule := range rules {
		for _, step := range rule.Data {
			queries = append(queries, step.Model.Query)
		}
	}
	return queries
}

// In InfluxDB 3 a tag that a table never had is NULL, and so does not equal the empty text.
func TestGrafanaQueriesTestForNoAbsentTag(t *testing.T) {
	absence := regexp.MustCompile(`(=|<>)\s*''|=~\s*/\^\$/|!~\s*/\.[+*]?/`)
	for _, bad := range []string{`"model" = ''`, `"model"=~/^$/`, `"model" !~ /./`} {
		require.Regexp(t, absence, bad)
	}
	queries := allQueries(t)
	require.Greater(t, len(queries), 80)
	for _, text := range queries {
		require.NotRegexp(t, absence, text)
	}
}

// Without the unit "string", Grafana shows a port called 01 as 1.
func TestGrafanaTablesShowNamesAsText(t *testing.T) {
	tables := slices.DeleteFunc(loadBoards(t)[0].Panels, func(p grafana.Panel) bool { return p.Type != "table" })
	require.NotEmpty(t, tables)
	for _, table := range tables {
		tags := []string{"link_device", "link_port", "link_source"}
		if table.Title == "Collectors" {
			tags = []string{"host", "version"}
		}
		for _, tag := range tags {
			require.JSONEq(t, `"string"`, string(table.Property(tag, "unit")), "%s of %s", tag, table.Title)
		}
	}
}

// InfluxDB 3 keeps rows whose field is null in top(), and Core refuses a range that has too many files.
func TestGrafanaQueriesSuitInfluxDB3(t *testing.T) {
	top := regexp.MustCompile(`top\(("\w+")`)
	reach := regexp.MustCompile(` - (\d+[hm])\b`)
	tops := 0
	for _, text := range allQueries(t) {
		if match := top.FindStringSubmatch(text); match != nil {
			require.Contains(t, text, match[1]+" > 0")
			tops++
		}
		for _, match := range reach.FindAllStringSubmatch(text, -1) {
			span, err := time.ParseDuration(match[1])
			require.NoError(t, err)
			require.LessOrEqual(t, span, day, text)
		}
	}
	require.Positive(t, tops)
}
