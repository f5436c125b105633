package main

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

const (
	portPolls = 1536
	// floatError allows for the window's seven digits.
	floatError = 1e-6
)

func processWith(t *testing.T, keys string, lines []string) string {
	t.Helper()
	config := testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\npass_through = false\nlink_identity = true\n"+keys)
	out, err := execute(strings.Join(lines, ""), "processor", "--config", config)
	require.NoError(t, err)
	return out
}

// drawnBytes adds up lrd_rate as a graph does. The last point of a time replaces any before it, as in InfluxDB.
func drawnBytes(t *testing.T, out string, poll time.Duration) (bytes float64) {
	means := map[time.Time]float64{}
	for _, p := range testkit.Parse(t, out, "lrd_rate") {
		means[p.Time] = p.Float("mean")
		require.GreaterOrEqual(t, p.Float("max"), p.Float("mean"))
	}
	for mean := range maps.Values(means) {
		bytes += mean / 8 * max(poll, time.Minute).Seconds()
	}
	return bytes
}

// withIdleEnds adds polls without traffic, so that the first and the last minute, which are partly drawn, hold none.
func withIdleEnds(p truth.Port) truth.Port {
	const idle = 8
	for i := range p.Totals {
		p.Totals[i] = min(max(p.Totals[i], p.Totals[idle]), p.Totals[portPolls-idle])
	}
	first := p.Totals[0]
	for i := range p.Totals {
		p.Totals[i] -= first
	}
	return p
}

func TestEveryPathAgreesWithSubtraction(t *testing.T) {
	rng := testkit.Rand(1)
	for i := range 60 {
		jitter := 0.1 * float64(i%2)
		p := withIdleEnds(truth.DrawPort(portPolls, jitter, rng))
		lines := p.Lines("p1", testkit.Epoch)
		out := processWith(t, "", lines)
		records := testkit.Parse(t, out, "lrd")
		live := records[len(records)-1]
		analysed := analyzeJSON(t, strings.Join(lines, ""), "-")[0]

		rates := slices.Sorted(slices.Values(p.Rates()))
		// A slot's length is kept to half of 1/128. The poll is learnt to a few percent, and the rates do not depend on it.
		meanError := floatError + jitter/0.1/256/(1-jitter)
		for field, c := range map[string]struct{ want, tolerance float64 }{
			"n":         {portPolls, 0},
			"mean_rate": {p.Mean(), meanError},
			"rate_p95":  {rates[len(rates)-1-len(rates)/20], floatError},
			"rate_max":  {rates[len(rates)-1], floatError},
			"resets":    {},
			"stalls":    {},
			"glitches":  {},
			"missing":   {},
		} {
			assert.InDelta(t, c.want, live.Float(field), c.tolerance*c.want, "%s of %s, live", field, p.Name)
			assert.InDelta(t, c.want, analysed[field], c.tolerance*c.want, "%s of %s, analysed", field, p.Name)
		}
		// A point that is one poll lasts as long as that did, which a graph does not know.
		if rise := p.Totals[portPolls]; jitter == 0 || p.Poll < time.Minute {
			assert.InDelta(t, rise, drawnBytes(t, out, p.Poll), floatError*rise, p.Name)
		}
	}
}

func TestARestartChangesNothing(t *testing.T) {
	rng := testkit.Rand(2)
	for i := range 30 {
		p := truth.DrawPort(portPolls, 0.1*float64(i%2), rng)
		lines := p.Lines("p1", testkit.Epoch)
		inRuns := func(cuts ...int) []string {
			keys := fmt.Sprintf("window = 512\nstate_file = %q", filepath.Join(t.TempDir(), "state"))
			var out string
			for i, cut := range cuts[1:] {
				out += processWith(t, keys, lines[cuts[i]:cut])
			}
			return slices.Sorted(strings.Lines(out))
		}
		early := rng.IntN(200)
		want := inRuns(0, len(lines))
		require.NotEmpty(t, want)
		require.True(t, slices.Equal(want, inRuns(0, early, early+rng.IntN(len(lines)-early), len(lines))), p.Name)
	}
}

func TestARoutersCountersAgreeWithSubtraction(t *testing.T) {
	lines := testkit.CiscoLines(t)
	byPort := map[string][]testkit.Point{}
	for _, p := range testkit.Parse(t, lines, "ifcounters") {
		byPort[p.Tags["name"]] = append(byPort[p.Tags["name"]], p)
	}
	found := analyzeJSON(t, lines, "-")
	require.Len(t, found, 2*len(byPort))
	for _, got := range found {
		tags := got["tags"].(map[string]any)
		polls, field := byPort[tags["name"].(string)], tags["signal"].(string)
		first, last := polls[0], polls[len(polls)-1]
		mean := float64(last.Fields[field].(uint64)-first.Fields[field].(uint64)) / last.Time.Sub(first.Time).Seconds()
		assert.InDelta(t, mean, got["mean_rate"], 0.01*mean, tags)
		assert.GreaterOrEqual(t, got["n"], float64(len(polls)-2), tags) // the first two polls are 1.6 s apart
	}
}
