//go:build e2e

package e2e_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mathext"

	"github.com/heavytail/heavytail/internal/rig/grafana"
)

func (n *network) testCompareDefaults(t *testing.T) {
	s := open(t, n.db, "compare", lastOf(2*day))
	for variable, want := range map[string]string{"device": "r4", "port": "Te0/1", "direction": "out", "twin": n.twin.port} {
		require.Equal(t, []string{want}, s.view.Variables[variable], variable)
	}
	require.Equal(t, []string{"out", "in"}, s.options("direction"))
	require.Equal(t, []string{n.twin.port, "baseline"}, s.options("twin"))
	require.Equal(t, []string{"r4", "10.0.0.7", "r2", "r3", "r5", "sw1", "web1", "xr1"}, s.options("device"))

	// Neither the port's other direction nor another port is offered that twin.
	for _, l := range []simulatedLink{n.uplinkIn, n.drifting[0].simulatedLink} {
		require.Equal(t, []string{"baseline"}, n.open(t, "compare", l).options("twin"))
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
	fields := slices.Concat(withBand("(hurst)", "H", "hurst"), withBand("(alpha_on)", "busy", "alpha_on"))
	for _, pair := range pairs {
		scales := pair.s.board.Find("averaged over")
		require.Len(t, scales, 6)
		for name, l := range map[string]simulatedLink{"link": pair.link, "twin": pair.twin} {
			for _, panel := range scales {
				line := pair.s.lines(panel)[name+" "+pair.link.direction]
				requireTrueRate(t, l, line)
				require.Contains(t, panel.Title, fmt.Sprintf(" %.0fm", line.interval.Minutes()))
			}
			requireEndsAtEstimate(t, pair.s, name, l, fields)
			estimate := newestEstimate(t, n.db, l)
			peakOverMean := estimate.number("peak_rate") / estimate.number("mean_rate")
			require.InEpsilon(t, peakOverMean, pair.s.line("(burstiness)", name+" peak over mean").last().number("value"), 3*rounding)
			require.InEpsilon(t, 5, pair.s.line("(jump_index)", name+" jump index").last().number("value"), 0.25)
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
	requireLevel(t, twin, "twin H of the model", n.twinHurst, 1e-6)
	requireLevel(t, twin, "twin H in theory", n.twinHurst, 0.02)
	require.NotContains(t, twin, "twin busy in theory")

	// These are the indices in deploy/baseline.toml. A period's mean length is the zeta function of its index.
	const alphaOn, alphaOff = 1.5, 1.75
	busy := mathext.Zeta(alphaOn, 1)
	quiet := mathext.Zeta(alphaOff, 1)
	chain := theoryLines(n.open(t, "compare", n.uplinkIn))
	requireLevel(t, chain, "twin H of the model", (3-alphaOn)/2, 1e-6)
	requireLevel(t, chain, "twin busy in theory", alphaOn, 1e-6)
	requireLevel(t, chain, "twin quiet in theory", alphaOff, 1e-6)
	requireLevel(t, chain, "twin busy share in theory", busy/(busy+quiet), rounding)

	estimate := newestEstimate(t, n.db, n.baseline)
	for line, field := range map[string]string{"twin H": "hurst", "twin busy": "alpha_on", "twin quiet": "alpha_off", "twin busy share": "p_on"} {
		require.Equal(t, estimate.number(field), chain[line].last().number("value"), line)
	}
}
