//go:build e2e

package e2e_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

type target struct{ Query, Alias string }

type board struct {
	Panels []struct {
		Title, Interval string
		Targets         []target
	}
	Templating struct {
		List []struct{ Name, Type, Query string }
	}
	Annotations struct {
		List []struct {
			Name   string
			Target target
		}
	}
}

func load[T any](t *testing.T, name string) (value T, text string) {
	raw, err := os.ReadFile(filepath.Join(testkit.Root(), "dashboards", name))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(raw, &value))
	return value, strings.ReplaceAll(string(raw), `\u0026`, "&")
}

// The pipeline is fed five windows of 10 s slots, and the links change after three.
const (
	windowLength = 4096 * 10 * time.Second
	changeAfter  = 3 * windowLength
)

var feedEnd = testkit.Epoch.Add(5 * windowLength)

// choice is the values of a dashboard's variables; nil is "All".
type choice map[string][]string

// expand does what Grafana does to a query before sending it.
func (c choice) expand(t *testing.T, query string) string {
	query = regexp.MustCompile(`\$\{(\w+):regex\}`).ReplaceAllStringFunc(query, func(use string) string {
		values := slices.Clone(c[use[2:strings.Index(use, ":")]])
		for i, v := range values {
			values[i] = strings.ReplaceAll(regexp.QuoteMeta(v), "/", `\/`)
		}
		if values == nil {
			return ".*"
		}
		return "(" + strings.Join(values, "|") + ")"
	})
	query = strings.NewReplacer("$__interval", "2m",
		"$timeFilter", fmt.Sprintf("time >= %dms and time <= %dms", testkit.Epoch.UnixMilli(), feedEnd.UnixMilli())).Replace(query)
	require.NotRegexp(t, `\$[{\w]`, query)
	return query
}

func (c choice) options(t *testing.T, db *stack.InfluxDB, b board, variable string) (values []string) {
	for _, v := range b.Templating.List {
		if v.Name == variable {
			for _, row := range query(t, db, c.expand(t, v.Query))[0].Values {
				values = append(values, row[1].String())
			}
		}
	}
	return values
}

// fillWithFleet sends links of each kind, and a baseline, through Telegraf and the processor.
func fillWithFleet(t *testing.T) *stack.InfluxDB {
	db := startInfluxDB(t)
	generate := func(block string) string {
		config := testkit.WriteFile(t, "input.toml", "[[inputs.heavytail]]\nslot = '10s'\n"+block)
		return succeed(t, heavytail(t, db, "generate", "--config", config, "--format", "lp", "--slots", fmt.Sprint(5*4096)))
	}
	steady := generate("name = 'base'\n")
	changing := generate(fmt.Sprintf("alpha_on = 1.8\nalpha_off = 1.8\n[[inputs.heavytail.schedule]]\nafter = '%v'\nalpha_on = 1.2\nalpha_off = 1.2\n", changeAfter))
	as := func(lines, seriesAndField string) string {
		lines = regexp.MustCompile(`(?m)^heavytail_theory.*\n`).ReplaceAllString(lines, "")
		return regexp.MustCompile(`(?m)^.*total=(\d+i)\S*`).ReplaceAllString(lines, seriesAndField+"=$1")
	}
	silentHalfway := as(steady, "net,interface=gone bytes_recv")
	input := steady + as(changing, "net,interface=eth1 bytes_recv") + as(steady, "net,interface=eth10 bytes_recv") +
		as(changing, `interface,source=r1,ifName=Gi0/0/1\ (it's),index=3 ifHCInOctets`) + as(steady, `interface,source=r2,ifName=Gi0/0/1\ (it's),index=3 ifHCInOctets`) +
		as(changing, "ifcounters,source=r3,name=Ethernet1/1 in_octets") + strings.Join(strings.SplitAfter(silentHalfway, "\n")[:4*4096+1], "")
	telegraf := startTelegraf(t, db, stack.Telegraf{
		Inputs: replay(t, input), Baseline: "[[inputs.heavytail]]\nslot = '24h'\n", Processor: "diagnostics = true\nseries_timeout = '0s'\n",
	})
	await(t, telegraf, db, `SELECT count(n) FROM lrd WHERE interface = 'gone'`, 4*64)
	telegraf.Stop()
	return db
}

func TestGrafanaQueries(t *testing.T) {
	db := fillWithFleet(t)
	fleet, fleetText := load[board](t, "json/fleet.json")

	// Choosing each link as the fleet table's own link does.
	rows := query(t, db, choice{}.expand(t, fleet.Panels[0].Targets[0].Query))
	require.Len(t, rows, 7)
	require.ElementsMatch(t, []string{"heavytail", "net", "interface", "ifcounters"}, choice{}.options(t, db, fleet, "origin"))
	require.Subset(t, choice{}.options(t, db, fleet, "signal"), []string{"count", "in_octets"})
	require.Subset(t, choice{}.options(t, db, fleet, "device"), []string{"r1", "r2", "r3"})
	for _, row := range rows {
		address := regexp.MustCompile(`\$\{__data.fields.(\w+):percentencode\}`).ReplaceAllStringFunc(
			regexp.MustCompile(`&var-[^"]+`).FindString(fleetText),
			func(use string) string {
				return url.QueryEscape(row.Tags[use[len("${__data.fields."):strings.Index(use, ":")]])
			})
		parameters, err := url.ParseQuery(address)
		require.NoError(t, err)
		c := choice{"baseline": {"base"}}
		for key, values := range parameters {
			c[strings.TrimPrefix(key, "var-")] = values
		}
		port := row.Tags["interface"] + row.Tags["ifName"] + row.Tags["name"]
		t.Run(row.Tags["source"]+" "+port, func(t *testing.T) {
			drifts := port == "eth1" || row.Tags["source"] == "r1" || row.Tags["source"] == "r3"
			for _, name := range []string{"link", "compare"} {
				b, _ := load[board](t, "json/"+name+".json")
				for variable, want := range map[string]string{"origin": row.Tags["origin"], "signal": row.Tags["signal"], "device": row.Tags["host"], "series": port} {
					require.Contains(t, c.options(t, db, b, variable), want)
				}
				require.True(t, name == "link" || slices.Equal(c.options(t, db, b, "baseline"), []string{"base"}))
				checkPanels(t, db, b, c, row.Tags["origin"] == "heavytail")
				for _, layer := range b.Annotations.List {
					checkAnnotation(t, query(t, db, c.expand(t, layer.Target.Query)), drifts)
				}
			}
		})
	}
	t.Run("alerts", func(t *testing.T) { checkAlerts(t, db) })
}

func checkPanels(t *testing.T, db *stack.InfluxDB, b board, c choice, synthetic bool) {
	for _, panel := range b.Panels {
		for _, q := range panel.Targets {
			tables := query(t, db, c.expand(t, q.Query))
			switch {
			case q.Alias == "link" && synthetic, q.Alias == "synthetic link" && !synthetic:
				require.Empty(t, tables, panel.Title)
				continue
			case strings.Contains(q.Query, `GROUP BY "bin"`):
				require.GreaterOrEqual(t, len(tables), 9, panel.Title)
			default:
				require.Len(t, tables, 1, "%s: %s", panel.Title, q.Query)
			}
			for i, column := range tables[0].Columns {
				require.True(t, slices.ContainsFunc(tables, func(table influx.Table) bool {
					return slices.ContainsFunc(table.Values, func(row []influx.Cell) bool { return row[i] != nil })
				}), "%s: %s is empty", panel.Title, column)
			}
			if q.Alias != "" && !strings.Contains(q.Alias, "$") {
				rate, _ := tables[0].Values[10][1].Float()
				require.InDelta(t, 5.4, rate, 1.5, panel.Title)
			}
		}
	}
}

func checkAnnotation(t *testing.T, tables []influx.Table, drifts bool) {
	if !drifts {
		require.Empty(t, tables)
		return
	}
	require.Len(t, tables[0].Values, 1)
	require.WithinRange(t, time.Unix(0, tables[0].Values[0][0].Int()), testkit.Epoch.Add(changeAfter), testkit.Epoch.Add(changeAfter+windowLength))
}

func checkAlerts(t *testing.T, db *stack.InfluxDB) {
	type evaluator struct {
		Type   string
		Params []float64
	}
	file, _ := load[struct {
		Groups []struct {
			Rules []struct {
				UID  string
				Data []struct {
					Model struct {
						Query, Reducer string
						Conditions     []struct{ Evaluator evaluator }
					}
				}
			}
		}
	}](t, "alerting/heavytail.json")
	firing := func(now time.Time) map[string][]string {
		alerts := map[string][]string{}
		for _, rule := range file.Groups[0].Rules {
			require.Equal(t, "last", rule.Data[1].Model.Reducer)
			test := rule.Data[2].Model.Conditions[0].Evaluator
			for _, table := range query(t, db, strings.ReplaceAll(rule.Data[0].Model.Query, "now()", influx.Text(now.Format(time.RFC3339)))) {
				if value, _ := table.Values[len(table.Values)-1][1].Float(); test.Type == "gt" && value > test.Params[0] || test.Type == "lt" && value < test.Params[0] {
					alerts[rule.UID] = append(alerts[rule.UID], table.Tags["source"]+table.Tags["interface"])
				}
			}
			slices.Sort(alerts[rule.UID])
		}
		return alerts
	}
	for since := time.Hour; since <= changeAfter; since += time.Hour {
		require.Empty(t, firing(testkit.Epoch.Add(since)), since)
	}
	changed := []string{"eth1", "r1", "r3"}
	require.Equal(t, map[string][]string{"heavytail-tail-drift": changed, "heavytail-hurst-drift": changed}, firing(testkit.Epoch.Add(changeAfter+windowLength)))
	require.Equal(t, []string{"gone"}, firing(testkit.Epoch.Add(4*windowLength + 3*time.Hour))["heavytail-estimates-stopped"])
}
