package record_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window"
)

func TestTheVerdictHidesNeitherDoubtNorAFullPoll(t *testing.T) {
	const limit = 125e6
	reporter := record.NewReporter(line.NewSeries("net", map[string]string{"interface": "e0"}), "bytes_recv")
	verdictOf := func(s record.Summary) string {
		var out record.Outbox
		reporter.Summary = s
		reporter.WriteStatus(reporter.TakeMoment(record.Polling{Limit: limit}), 1, &out)
		var written string
		out.Empty(func(r *line.Record) { written = string(r.AppendTo(nil)) })
		return written
	}
	s := record.Summary{Condition: window.AveragesOut, Mean: 1e6, Max: 3e6, PeakLo: 2.1e6, Peak: 3e6, PeakHi: 4e6}
	require.NotContains(t, verdictOf(s), "faster polls")

	s.PeakHi = 9.1e6
	require.Contains(t, verdictOf(s), "1% of the time is likely 16 Mbit/s to 73 Mbit/s; faster polls would narrow that. Bursts average out")

	s.Max = 0.95 * limit
	require.Contains(t, verdictOf(s), "Its busiest poll came near the link's speed")

	pinned := record.Summary{Condition: window.Constant, Mean: limit, P95: limit, Max: limit}
	require.Regexp(t, "Flat: .* look for drops", verdictOf(pinned))
	require.Contains(t, verdictOf(record.Summary{Condition: window.Constant}), "Warming up: the link was idle")
}
