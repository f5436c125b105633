//go:build e2e

package e2e_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/rig/grafana"
)

func (n *network) testCompareDefaults(t *testing.T) {
	s := open(t, n.db, "compare", lastOf(2*day))
	for variable, want := range map[string]string{"device": "r4", "port": "Te0/1", "direction": "out", "twin": n.twin.port} {
		require.Equal(t, []string{want}, s.view.Variables[variable], variable)
	}
	require.Equal(t, []string{"out", "in"}, s.options("direction"))
	require.Equal(t, []string{n.twin.port, "baseline", "spiky"}, s.options("twin"))
	require.Equal(t, []string{"r4", "10.0.0.7", "r2", "r3", "r5", "sw1", "web1", "xr1"}, s.options("device"))

	// Neither the port's other direction nor another port is offered that twin.
	for _, l := range []simulatedLink{n.uplinkIn, n.drifting[0].simulatedLink} {
		require.Equal(t, []string{"baseline", "spiky"}, n.open(t, "compare", l).options("twin"))
	}
}

func (n *network) testCompareValues(t *testing.T) {
	pairs := []struct {
		s          screen
		link, twin simulatedLink
	}{
		{open(t, n.db, "compare", lastOf(2*day)), n.uplinkOut, n.twin},
		{n.open(t, "compare", n.uplinkIn), n.uplinkIn, n.baseline},
	}
	ofSenders := slices.Concat(
		withBand("(alpha_on)", "busy", "alpha_on"),
		withBand("(alpha_off)", "quiet", "alpha_off"),
		[]drawnField{{"(p_on)", "busy share", "p_on"}})
	for _, pair := range pairs {
		scales := pair.s.board.Find("averaged over")
		require.Len(t, scales, 6)
		rows := pair.s.table("Side by side")
		require.Len(t, rows, 2)
		for i, l := range []simulatedLink{pair.link, pair.twin} {
			name := []string{"link", "synthetic"}[i]
			mean := stat.Mean(l.rates(pair.s.view.From, pair.s.view.To), nil)
			for _, panel := range scales {
				line := pair.s.lines(panel)[name]
				require.Greater(t, len(line.points), 10)
				for _, point := range line.points[1 : len(line.points)-1] {
					from := point.time().Add(-time.Minute / 2)
					require.InEpsilon(t, stat.Mean(l.rates(from, from.Add(line.interval)), nil)/mean, point.number("value"), 2*rounding)
				}
				require.Contains(t, panel.Title, fmt.Sprintf(" %.0fm", line.interval.Minutes()))
			}
			requireEndsAtEstimate(t, pair.s, name, l, slices.Concat(withBand("(hurst)", "H", "hurst"), withBand("(alpha_implied)", "transfers", "alpha_implied")))
			require.InEpsilon(t, 5, pair.s.line("(jump_index)", name+" jump index").last().number("value"), 0.25)

			estimate := newestEstimate(t, n.db, l)
			require.InEpsilon(t, estimate.number("peak_rate")/estimate.number("mean_rate"), rows[i].number("burstiness"), 3*rounding)
			shown := []string{"hurst", "alpha_implied"}
			if estimate.text("on_rule") == "level" {
				require.NotContains(t, rows[i], "alpha_on")
				require.NotContains(t, pair.s.lines(pair.s.panel("(alpha_on)")), name+" busy")
			} else {
				shown = append(shown, "alpha_on", "alpha_off", "p_on")
				requireEndsAtEstimate(t, pair.s, name, l, ofSenders)
			}
			for _, field := range shown {
				require.Equal(t, estimate.number(field), rows[i].number(field), field)
			}
			require.NotContains(t, rows[i], "alpha_burst")
			require.Contains(t, rows[i].text("withheld"), "No alpha_burst")
		}
		requireNewestCurves(t, pair.s, pair.link, pair.twin)
	}

	d := n.drifting[1]
	requireMarksStart(t, n.open(t, "compare", d.simulatedLink), alarmStart(t, n.db, d.simulatedLink), d)
}

// theoryLines gathers the lines of the panels that draw theory.
func theoryLines(s screen) map[string]graphLine {
	lines := map[string]graphLine{}
	for _, panel := range s.board.Panels {
		if slices.ContainsFunc(panel.Targets, func(q grafana.Target) bool { return strings.Contains(q.Query, "heavytail_theory") }) {
			maps.Copy(lines, s.lines(panel))
		}
	}
	return lines
}

func requireLevel(t *testing.T, lines map[string]graphLine, name string, want, tolerance float64) {
	t.Helper()
	require.Greater(t, len(lines[name].points), 100, name)
	require.Empty(t, lines[name].breaks, name)
	for _, point := range lines[name].points {
		require.InDelta(t, want, point.number("value"), tolerance, name)
	}
}

func (n *network) testTheory(t *testing.T) {
	twin := theoryLines(open(t, n.db, "compare", lastOf(2*day)))
	requireLevel(t, twin, "synthetic H of the model", n.twinHurst, 1e-6)
	requireLevel(t, twin, "synthetic H in theory", n.twinHurst, 0.02)
	require.NotContains(t, twin, "synthetic busy in theory")

	// These are the indices in deploy/baseline.toml. A period's mean length is the zeta function of its index.
	const alphaOn, alphaOff = 1.5, 1.75
	busy := mathext.Zeta(alphaOn, 1)
	quiet := mathext.Zeta(alphaOff, 1)
	chain := theoryLines(n.open(t, "compare", n.uplinkIn))
	requireLevel(t, chain, "synthetic H of the model", (3-alphaOn)/2, 1e-6)
	requireLevel(t, chain, "synthetic busy in theory", alphaOn, 1e-6)
	requireLevel(t, chain, "synthetic quiet in theory", alphaOff, 1e-6)
	requireLevel(t, chain, "synthetic busy share in theory", busy/(busy+quiet), rounding)

	estimate := newestEstimate(t, n.db, n.baseline)
	for line, field := range map[string]string{"synthetic H": "hurst", "synthetic busy": "alpha_on", "synthetic quiet": "alpha_off", "synthetic busy share": "p_on"} {
		require.Equal(t, estimate.number(field), chain[line].last().number("value"), line)
	}
}
