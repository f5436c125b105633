package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/model/estimate"
)

// lastPoint is the last point of a series.
type lastPoint influx.Table

func (t lastPoint) cell(field string) influx.Cell {
	if i := slices.Index(t.Columns, field); i >= 0 {
		return t.Values[0][i]
	}
	return nil
}

func (t lastPoint) number(field string) string {
	if x, ok := t.cell(field).Float(); ok {
		return fmt.Sprintf("%.2f", x)
	}
	return "-"
}

func (t lastPoint) interval(field string) string {
	if t.cell(field) == nil {
		return "-"
	}
	return fmt.Sprintf("%s [%s, %s]", t.number(field), t.number(field+"_lo"), t.number(field+"_hi"))
}

func (t lastPoint) drift() string {
	flag := t.cell("tail_drift")
	switch {
	case flag == nil:
		return "-"
	case flag.Int() == 0:
		return "no"
	}
	return "YES, alpha on was " + t.number("alpha_on_baseline")
}

// seriesLabel names a series by its interface and signal, or by the name of its baseline.
func seriesLabel(t influx.Table) string {
	if t.Tags["origin"] == "net" {
		return t.Tags["interface"] + " " + t.Tags["signal"]
	}
	return t.Tags["name"]
}

func estimateRow(table influx.Table) string {
	point := lastPoint(table)
	periods := strings.Join([]string{point.interval("alpha_on"), point.interval("alpha_off"), point.number("p_on")}, "\t")
	if point.cell("on_rule").String() == string(estimate.Level) { // whose runs are no sender's periods
		periods = "-\t-\t-"
	}
	return strings.Join([]string{
		seriesLabel(table),
		point.cell("status").String(),
		point.cell("n").String(),
		point.cell("on_rule").String(),
		point.interval("hurst"),
		periods,
		point.drift(),
	}, "\t")
}

func theoryRow(table influx.Table) string {
	point := lastPoint(table)
	hurst := point.number("hurst_expected") + " (" + point.number("hurst") + " in the limit)"
	return strings.Join([]string{
		"  theory", "", "", "", hurst, point.number("alpha_on"), point.number("alpha_off"), point.number("p_on"), "",
	}, "\t")
}

func printEstimates(ctx context.Context, client *influx.Client) error {
	estimates, err := client.Query(ctx, `SELECT * FROM lrd GROUP BY * ORDER BY time DESC LIMIT 1`)
	if err != nil {
		return err
	}
	theories, err := client.Query(ctx, `SELECT * FROM heavytail_theory GROUP BY * ORDER BY time DESC LIMIT 1`)
	if err != nil {
		return err
	}
	if len(estimates) == 0 {
		return errors.New("no estimate reached InfluxDB")
	}
	slices.SortFunc(estimates, func(a, b influx.Table) int {
		return strings.Compare(a.Tags["origin"]+seriesLabel(a), b.Tags["origin"]+seriesLabel(b))
	})
	return printTable(estimates, theories)
}

// printTable prints a row for each series, and under a synthetic one what theory expects of it.
func printTable(estimates, theories []influx.Table) error {
	rows := []string{
		"\nAs read back from InfluxDB:\n",
		"SERIES\tSTATUS\tSLOTS\tRULE\tHURST [95%]\tALPHA ON [95%]\tALPHA OFF [95%]\tP ON\tTAIL DRIFT",
	}
	for _, table := range estimates {
		rows = append(rows, estimateRow(table))
		sameName := func(t influx.Table) bool { return t.Tags["name"] == table.Tags["name"] }
		if i := slices.IndexFunc(theories, sameName); i >= 0 {
			rows = append(rows, theoryRow(theories[i]))
		}
	}
	rows = append(rows,
		"\nHurst 0.5 means bursts average out; near 1, they last at every time scale. Alpha below 2 is a heavy tail.",
		"'drifting' was scheduled to go from alpha on 1.7 to 1.3 after 28 s.",
		"An interface with no traffic is 'constant'; loopback carries the demo's own queries. See docs/estimators.md.\n\n")
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	_, err := w.Write([]byte(strings.Join(rows, "\n")))
	return errors.Join(err, w.Flush())
}
