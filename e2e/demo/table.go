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
)

// newest is the last point of a series.
type newest influx.Table

func (t newest) cell(field string) influx.Cell {
	if i := slices.Index(t.Columns, field); i >= 0 {
		return t.Values[0][i]
	}
	return nil
}

func (t newest) number(field string) string {
	if x, ok := t.cell(field).Float(); ok {
		return fmt.Sprintf("%.2f", x)
	}
	return "-"
}

func (t newest) interval(field string) string {
	if t.cell(field) == nil {
		return "-"
	}
	return fmt.Sprintf("%s [%s, %s]", t.number(field), t.number(field+"_lo"), t.number(field+"_hi"))
}

func (t newest) drift() string {
	switch flag := t.cell("tail_drift"); {
	case flag == nil:
		return "-"
	case flag.Int() == 0:
		return "no"
	}
	return "YES, alpha on was " + t.number("alpha_on_baseline")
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
	label := func(t influx.Table) string {
		if t.Tags["origin"] == "net" {
			return t.Tags["interface"] + " " + t.Tags["signal"]
		}
		return t.Tags["name"]
	}
	slices.SortFunc(estimates, func(a, b influx.Table) int {
		return strings.Compare(a.Tags["origin"]+label(a), b.Tags["origin"]+label(b))
	})

	rows := []string{"\nAs read back from InfluxDB:\n", "SERIES\tSTATUS\tSLOTS\tRULE\tHURST [95%]\tALPHA ON [95%]\tALPHA OFF [95%]\tP ON\tTAIL DRIFT"}
	for _, table := range estimates {
		e := newest(table)
		rows = append(rows, strings.Join([]string{
			label(table), e.cell("status").String(), e.cell("n").String(), e.cell("on_rule").String(),
			e.interval("hurst"), e.interval("alpha_on"), e.interval("alpha_off"), e.number("p_on"), e.drift(),
		}, "\t"))
		if i := slices.IndexFunc(theories, func(t influx.Table) bool { return t.Tags["name"] == table.Tags["name"] }); i >= 0 {
			t := newest(theories[i])
			rows = append(rows, strings.Join([]string{
				"  theory", "", "", "", t.number("hurst_expected") + " (" + t.number("hurst") + " in the limit)",
				t.number("alpha_on"), t.number("alpha_off"), t.number("p_on"), "",
			}, "\t"))
		}
	}
	rows = append(rows, "\nHurst 0.5 means bursts average out; near 1, they last at every time scale. Alpha below 2 is a heavy tail.",
		"'drifting' was scheduled to go from alpha on 1.7 to 1.3 after 28 s.",
		"An interface with no traffic is 'constant'; loopback carries the demo's own queries. See docs/estimators.md.\n\n")
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	_, err = w.Write([]byte(strings.Join(rows, "\n")))
	return errors.Join(err, w.Flush())
}
