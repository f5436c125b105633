package stream

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/strict"
)

func slowPoll(ports, poll int) (rows []string) {
	stamp := testkit.Epoch.Add(time.Duration(poll) * 5 * time.Minute).UnixNano()
	for port := range ports {
		rows = append(rows, fmt.Sprintf("net,interface=e%d bytes_recv=%di %d\n", port, 1e9+poll*1e6+poll*poll*port, stamp))
	}
	return rows
}

// Without Start there are no workers, as on one core, and input never pauses here.
func TestNoRawLineWaitsForTheEstimateThatAStatusRepeats(t *testing.T) {
	const ports, dueAt = 300, 128
	table := strict.Table{"link_identity": true}
	m, patient := newMonitor(t, table), newMonitor(t, table)
	var got []byte
	var want string
	emit := func(r *line.Record) { got = r.AppendTo(got) }
	unassessed := func() (count int) {
		for _, s := range m.all {
			if !s.IsAssessed() {
				count++
			}
		}
		return count
	}
	for poll := range dueAt + 7 {
		want += feed(patient, slowPoll(ports, poll))
		for _, row := range slowPoll(ports, poll) {
			var p line.Point
			p.Scan([]byte(row))
			m.Observe(&p)
			m.Release(emit)
		}
		if poll == dueAt {
			require.GreaterOrEqual(t, unassessed(), ports-2*maxCredit)
		}
	}
	require.Zero(t, unassessed(), "statuses that are this late would pass for silence")
	require.Equal(t, slices.Sorted(strings.Lines(want)), slices.Sorted(strings.Lines(string(got))))
}

func TestARefusedSeriesCostsNoMemoryAndGetsInOnceThereIsRoom(t *testing.T) {
	m := newMonitor(t, strict.Table{"max_series": 1, "series_timeout": "1h"})
	for poll := range 20 {
		feed(m, slowPoll(2, poll))
	}
	var p line.Point
	p.Scan([]byte(slowPoll(2, 20)[1]))
	require.Zero(t, testing.AllocsPerRun(50, func() { m.Observe(&p) }))
	require.EqualValues(t, 20+51, m.shared.RefusedReadings)

	m.removeIf(func(*entry) bool { return true })
	m.Observe(&p)
	require.Len(t, m.all, 1)
}

func TestEstimatesAreRepeatedBetweenRenewalsAndRatesAreNot(t *testing.T) {
	points := estimatesOf(t, newMonitor(t, nil), changingRows(1)[:4096+513])[63:]
	for i, p := range points[1:] {
		isRenewed := (i+1)%4 == 0
		require.Equal(t, isRenewed, p.Float("hurst") != points[i].Float("hurst"), i)
		require.NotEqual(t, p.Float("mean_rate"), points[i].Float("mean_rate"), i)
	}
}
