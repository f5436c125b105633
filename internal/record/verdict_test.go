package record_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
)

func TestTheVerdictHidesNeitherDoubtNorAFullPoll(t *testing.T) {
	const limit = 125e6
	reporter := record.NewReporter(schema.Identity{Device: "r1", Port: "e0", Direction: schema.In}, 8)
	settings, err := window.Decode(nil)
	require.NoError(t, err)
	verdictOf := func(condition window.Condition, mean float64, rates window.Rates) string {
		e := window.Blank()
		e.Condition, e.MeanRate, e.Rates = condition, mean, rates
		var out record.Outbox
		reporter.WriteStatus(reporter.TakeMoment(record.Polling{Limit: limit}), &e, settings, &out)
		var written string
		out.Empty(func(r *line.Record) { written = string(r.AppendTo(nil)) })
		return written
	}
	rates := window.Rates{Max: 3e6, PeakLo: 2.1e6, Peak: 3e6, PeakHi: 4e6}
	require.NotContains(t, verdictOf(window.AveragesOut, 1e6, rates), "faster polls")

	rates.PeakHi = 9.1e6
	require.Contains(t, verdictOf(window.AveragesOut, 1e6, rates), "1% of the time is likely 16 Mbit/s to 73 Mbit/s; faster polls would narrow that. Bursts average out")

	rates.Max = 0.95 * limit
	require.Contains(t, verdictOf(window.AveragesOut, 1e6, rates), "Its busiest poll came near the link's speed")

	require.Regexp(t, "Flat: .* look for drops", verdictOf(window.Constant, limit, window.Rates{P95: limit, Max: limit}))
	require.Contains(t, verdictOf(window.Constant, 0, window.Rates{}), "Warming up: the link was idle")
}
