//go:build e2e

package e2e_test

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/rig/grafana"
)

func (n *network) testLinkVariables(t *testing.T) {
	ports := map[string][]string{}
	for _, l := range n.realLinks() {
		if !slices.Contains(ports[l.device], l.port) {
			ports[l.device] = append(ports[l.device], l.port)
		}
	}
	for device, want := range ports {
		s := openPort(t, n.db, simulatedLink{device: device, port: want[0]}, lastOf(day))
		require.Contains(t, s.options("device"), device)
		require.ElementsMatch(t, want, s.options("port"))
	}
	require.Subset(t, open(t, n.db, "fleet", lastOf(day)).options("device"), slices.Collect(maps.Keys(ports)))

	// Ports of one name are told apart by their source, which the two directions of a port share.
	for _, l := range n.realLinks() {
		want := 1
		if l.device == "r2" || l.port == "eth1" {
			want = 2
		}
		sources := openPort(t, n.db, l, lastOf(day)).options("source")
		require.Len(t, sources, want, l.series)
		require.Contains(t, sources, n.source(t, l))
	}
}

func (n *network) testEachLinkAlone(t *testing.T) {
	for _, l := range n.realLinks() {
		s := n.open(t, "link", l)
		line := s.line("Traffic", l.direction)
		requireTrueRate(t, l, line)
		require.WithinDuration(t, present.Add(-l.silentFor), line.last().time(), line.interval)
		if l.poll <= 5*time.Minute {
			require.Empty(t, line.breaks, l.series)
			require.Empty(t, s.lines(s.panel("(hurst)"))[l.direction+" H"].breaks, l.series)
		}
	}
	for _, l := range n.steady {
		require.Empty(t, n.open(t, "link", l).marks(), l.series)
	}
}

func (n *network) verdict(t *testing.T, l simulatedLink) row {
	rows := n.open(t, "link", l).table("Verdict")
	return only(t, slices.DeleteFunc(rows, func(r row) bool { return r.text("link_direction") != l.direction }))
}

func (n *network) load(t *testing.T, l simulatedLink) row {
	rows := n.open(t, "link", l).table("How full")
	return only(t, slices.DeleteFunc(rows, func(r row) bool { return r.text("link_direction") != l.direction }))
}

func (n *network) testVerdicts(t *testing.T) {
	for _, l := range []simulatedLink{n.uplinkIn, n.uplinkOut} {
		verdict := n.verdict(t, l)
		estimate := newestEstimate(t, n.db, l)
		rates := l.windowRates(estimate.time())
		require.Regexp(t, "^Steady", verdict.text("verdict"))
		load := n.load(t, l)
		require.InEpsilon(t, stat.Mean(rates, nil), load.number("mean_bps"), 1e-3)
		require.InEpsilon(t, stat.Quantile(0.95, stat.Empirical, rates, nil), load.number("p95_bps"), 1e-3)
		require.InEpsilon(t, 8*estimate.number("peak_rate"), load.number("peak_bps"), 1e-5)
		require.InEpsilon(t, load.number("peak_bps")/1e9, load.number("utilization_peak"), 2*rounding)
		require.Equal(t, 1e9, load.number("speed_bps"))
		require.InEpsilon(t, slices.Max(rates), load.number("max_bps"), 1e-3)
		require.Equal(t, 8*estimate.number("peak_rate_lo"), load.number("peak_bps_lo"))
		require.Equal(t, 8*estimate.number("peak_rate_hi"), load.number("peak_bps_hi"))
		require.Equal(t, l.poll.Seconds()/10, load.number("peak_slot"))
		require.WithinDuration(t, present, verdict.moment("heard"), statusStep)
	}
	require.Regexp(t, `^Dropping: it discarded 540,000 packets .* Full: it ran near its speed for 3 h `, n.verdict(t, n.dropping).text("verdict"))
	require.Regexp(t, `^Stopped: .* since Mon 17:20 UTC`, n.verdict(t, n.stopped).text("verdict"))
	for _, l := range n.warming {
		require.Regexp(t, "^Warming up", n.verdict(t, l).text("verdict"))
	}
	for _, l := range n.silent {
		verdict := n.verdict(t, l)
		require.ElementsMatch(t, []string{"time", "link_direction", "heard"}, slices.Collect(maps.Keys(verdict)))
		require.Equal(t, present.Add(-l.silentFor), verdict.moment("heard"))
		require.Empty(t, n.open(t, "link", l).table("How full"))
	}

	d := n.drifting[0]
	began := alarmStart(t, n.db, d.simulatedLink)
	timeline := n.open(t, "link", d.simulatedLink).line("Verdict over time", d.direction)
	for _, point := range timeline.points {
		if point.time().Sub(began).Abs() > timeline.interval {
			require.Equal(t, point.time().After(began), strings.HasPrefix(point.text("value"), "Drifting"), point.time())
		}
	}
}

// drawnField says which field of lrd a line repeats.
type drawnField struct{ panel, line, field string }

func withBand(panel, line, field string) []drawnField {
	return []drawnField{{panel, line, field}, {panel, line + ", low", field + "_lo"}, {panel, line + ", high", field + "_hi"}}
}

// requireEndsAtEstimate compares the ends of the lines, whose names begin with prefix, with the link's newest estimate.
func requireEndsAtEstimate(t *testing.T, s screen, prefix string, l simulatedLink, fields []drawnField) {
	t.Helper()
	estimate := newestEstimate(t, s.db, l)
	for _, f := range fields {
		require.InDelta(t, math.Abs(estimate.number(f.field)), s.line(f.panel, prefix+" "+f.line).last().number("value"), 1e-4, "%s of %s", f.field, l.series)
	}
}

func (n *network) testLinkEstimates(t *testing.T) {
	fields := slices.Concat(
		withBand("(hurst)", "H", "hurst"),
		withBand("alpha_implied)", "transfers", "alpha_implied"),
		[]drawnField{
			{"(hurst)", "H baseline", "hurst_baseline"},
			{"Evidence of drift", "how long bursts last", "hurst_drift_score"},
			{"Evidence of drift", "bursts, periods and transfers", "tail_drift_score"},
		})
	s := n.open(t, "link", n.uplinkIn)
	for _, l := range []simulatedLink{n.uplinkIn, n.uplinkOut} {
		requireEndsAtEstimate(t, s, l.direction, l, fields)
		require.InDelta(t, 0.8, s.line("(hurst)", l.direction+" H").last().number("value"), 0.08)
		load := n.load(t, l)
		for line, column := range map[string]string{
			"95th percentile":    "p95_bps",
			"peak between polls": "peak_bps", "peak between polls, low": "peak_bps_lo", "peak between polls, high": "peak_bps_hi",
		} {
			require.Equal(t, load.number(column), s.line("The peak between polls", l.direction+" "+line).last().number("value"))
		}
	}

	require.InDelta(t, 1e9, s.line("Traffic", "in link speed").last().number("value"), 0)
	require.NotContains(t, s.lines(s.panel("Traffic")), "out link speed", "which would flatten its traffic")

	// A link that is never idle has these fields too, but they are not its senders'.
	require.Contains(t, newestEstimate(t, n.db, n.uplinkIn), "alpha_on")
	require.NotContains(t, s.lines(s.panel("(alpha_on or")), "in busy")
	require.Empty(t, s.lines(s.panel("(alpha_off)")))
	require.Empty(t, s.lines(s.panel("(p_on)")))
	requireEndsAtEstimate(t, n.open(t, "link", n.sender), n.sender.direction, n.sender, slices.Concat(
		withBand("(alpha_on or", "busy", "alpha_on"),
		withBand("(alpha_off)", "quiet", "alpha_off"),
		[]drawnField{
			{"(alpha_on or", "busy baseline", "alpha_on_baseline"},
			{"(alpha_off)", "quiet baseline", "alpha_off_baseline"},
			{"(p_on)", "busy share", "p_on"},
		}))

	for _, d := range n.drifting {
		s := n.open(t, "link", d.simulatedLink)
		panel, line := d.panel, "in "+d.figure
		score := map[string]string{"hurst_drift": "in how long bursts last", "tail_drift": "in bursts, periods and transfers"}[d.alarm]
		if panel == "(jump_index)" {
			require.InEpsilon(t, burstIndex, s.line(panel, "in largest bursts").last().number("value"), d.tolerance)
		}
		require.InEpsilon(t, d.is, s.line(panel, line).last().number("value"), d.tolerance, d.series)
		require.InEpsilon(t, d.was, s.line(panel, line+" baseline").last().number("value"), d.tolerance, d.series)

		const scores = "Evidence of drift"
		require.Equal(t, 4.0, s.line(scores, "alarm threshold").last().number("value"))
		require.Greater(t, s.line(scores, score).last().number("value"), 4.0)
	}
}

func (n *network) testBilling(t *testing.T) {
	view := lastOf(day)
	// It holds a whole number of five minutes, each of the points after the clock's mark and up to the next.
	view.From = view.From.Add(time.Second)
	view.To = present.Add(-statusStep)
	s := openPort(t, n.db, n.uplinkIn, view)
	averages := map[string][]float64{}
	for from := present.Add(-day + time.Minute/2); from.Before(view.To); from = from.Add(statusStep) {
		in := stat.Mean(n.uplinkIn.rates(from, from.Add(statusStep)), nil)
		out := stat.Mean(n.uplinkOut.rates(from, from.Add(statusStep)), nil)
		averages["in"] = append(averages["in"], in)
		averages["out"] = append(averages["out"], out)
		averages["larger_in_each"] = append(averages["larger_in_each"], max(in, out))
	}
	averages["larger"] = averages["in"]
	billed := only(t, s.table("as billed"))
	for figure, rates := range averages {
		slices.Sort(rates)
		require.InEpsilon(t, rates[int(math.Round(0.95*float64(len(rates))))-1], billed.number(figure), 2*rounding, figure)
	}
	require.InDelta(t, 1, billed.number("stored"), 0.005)
	week := only(t, openPort(t, n.db, n.uplinkIn, lastOf(7*day)).table("as billed"))
	require.InDelta(t, 25./(7*24), week.number("stored"), 0.005)
}

func (n *network) testLinkDiagnostics(t *testing.T) {
	s := n.open(t, "link", n.uplinkIn)
	links := map[string]simulatedLink{"in": n.uplinkIn, "out": n.uplinkOut}
	lastEstimates := s.table("Last estimate")
	require.Len(t, lastEstimates, len(links))
	for _, r := range lastEstimates {
		l := links[r.text("link_direction")]
		require.Subset(t, newestEstimate(t, n.db, l), r)
		require.EqualValues(t, windowPolls, r.number("n"))
		require.Equal(t, l.poll.Seconds(), r.number("slot"))

		busiest := s.line("Traffic", l.direction+" busiest poll")
		for _, point := range busiest.points {
			from := point.time().Add(-time.Minute / 2)
			require.InEpsilon(t, slices.Max(l.rates(from, from.Add(busiest.interval))), point.number("value"), rounding)
		}
	}
	requireNewestCurves(t, s, n.uplinkIn, n.uplinkOut)
}

var curveMeasurement = regexp.MustCompile(`FROM "(\w+)"`)

// requireNewestCurves compares each XY chart, which has a query for each link, with the points of the link's newest window.
func requireNewestCurves(t *testing.T, s screen, links ...simulatedLink) {
	t.Helper()
	charts := slices.DeleteFunc(slices.Clone(s.board.Panels), func(p grafana.Panel) bool { return p.Type != "xychart" })
	require.Len(t, charts, 6)
	for _, chart := range charts {
		require.Len(t, chart.Targets, len(links))
		for i, target := range chart.Targets {
			measurement := curveMeasurement.FindStringSubmatch(target.Query)[1]
			all := stored(t, s.db, "SELECT * FROM "+measurement+" WHERE %s ORDER BY time DESC", links[i].condition(t))
			newest := map[string]row{}
			for _, r := range all {
				if r.time().Equal(all[0].time()) {
					newest[r.text("bin")] = r
				}
			}
			drawn := rowsOf(s.run(chart, target))
			require.Greater(t, len(drawn), 5, chart.Title)
			require.Len(t, drawn, len(newest), chart.Title)
			for _, point := range drawn {
				for name, value := range point {
					field := name[strings.LastIndex(name, " ")+1:]
					require.Equal(t, newest[point.text("bin")].text(field), value.String(), "%s: %s", chart.Title, name)
				}
			}
		}
	}
}
