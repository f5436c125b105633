package table_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
)

func TestFlowsAreSpreadOverTheirDuration(t *testing.T) {
	const length = 2345 * time.Millisecond
	list := readerkit.PoissonArrivals(5, 300, 10*time.Minute)
	date := func(at time.Time) string { return at.Format("2006-01-02 15:04:05.000000") }
	for header, times := range map[string]func(start, end time.Time) string{
		"firstSeen,duration": func(start, _ time.Time) string { return date(start) + ",2.345" },
		"ts,duration_ms":     func(start, _ time.Time) string { return readerkit.Arrival{At: start}.Epoch() + ",2345" },
		"lastSeen,dur":       func(_, end time.Time) string { return date(end) + ",2.345" },
		"ts,td":              func(start, _ time.Time) string { return date(start) + ",00:00:02.345" },
		"ts,te":              func(start, end time.Time) string { return date(start) + "," + date(end) },
		"start,end": func(start, end time.Time) string {
			return readerkit.Arrival{At: start}.Epoch() + "," + readerkit.Arrival{At: end}.Epoch()
		},
	} {
		t.Run(header, func(t *testing.T) {
			text := header + ",srcPort,bytes\n" + readerkit.ArrivalLines(list, func(a readerkit.Arrival) string {
				return fmt.Sprint(times(a.At, a.At.Add(length)), ",", 2000+a.At.Nanosecond()/20000, ",", a.Size)
			})
			all, notes := readerkit.OpenNoting(t, text, dataset.Options{})
			require.Contains(t, notes, "spread evenly")
			want := readerkit.SpreadPerSlot(list, length, 100*time.Millisecond)
			require.InDeltaSlice(t, want, all[0].Values, 1e-6)
			for i, v := range all[0].Values {
				require.Equal(t, want[i] == 0, v == 0, "slot %d", i)
			}
			require.EqualValues(t, len(list), floats.Sum(all[1].Values))
		})
	}
}

func TestTheDurationOfARequestSpreadsNothing(t *testing.T) {
	list := readerkit.PoissonArrivals(5, 3000, 5*time.Minute)
	text := "time,duration,size\n" + readerkit.ArrivalLines(list, func(a readerkit.Arrival) string { return fmt.Sprint(a.Epoch(), ",250,", a.Size) })
	all, _ := readerkit.OpenNoting(t, text, dataset.Options{Slot: time.Second})
	require.Equal(t, readerkit.BytesPerSlot(list, time.Second), all[0].Values)
}

func TestEventsWithoutPortsAreSpreadIfTheirLengthIsCertain(t *testing.T) {
	const length = 2 * time.Second
	list := readerkit.PoissonArrivals(5, 300, 10*time.Minute)
	for header, span := range map[string]func(a readerkit.Arrival) string{
		"start,end,bytes":         func(a readerkit.Arrival) string { return readerkit.Arrival{At: a.At.Add(length)}.Epoch() },
		"start,duration_ms,bytes": func(readerkit.Arrival) string { return "2000" },
	} {
		text := header + "\n" + readerkit.ArrivalLines(list, func(a readerkit.Arrival) string { return fmt.Sprint(a.Epoch(), ",", span(a), ",", a.Size) })
		all, _ := readerkit.OpenNoting(t, text, dataset.Options{})
		require.InDeltaSlice(t, readerkit.SpreadPerSlot(list, length, 100*time.Millisecond), all[0].Values, 1e-6, header)
	}
}

func TestADurationThatCannotBeReadIsRefused(t *testing.T) {
	list := readerkit.PoissonArrivals(5, 300, 10*time.Minute)
	text := "start,duration,packets,bytes\n" + readerkit.ArrivalLines(list, func(a readerkit.Arrival) string { return fmt.Sprint(a.Epoch(), ",PT2S,2,", a.Size) })
	_, err := readerkit.Open(text, dataset.Options{})
	require.ErrorContains(t, err, "export durations in seconds")
}
