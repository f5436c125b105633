//go:build e2e

package e2e_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func webPort(name string, counts []float64) simulatedLink {
	return simulatedLink{
		series: "net,host=web1,interface=" + name, field: "bytes_recv",
		device: "web1", port: name, direction: "in",
		poll: time.Minute, counts: counts,
	}
}

// constantReadings are of 1 MB/s, polled every 5 minutes give or take 5 seconds.
func constantReadings(l simulatedLink, span time.Duration) (readings []reading) {
	rng := testkit.Rand(1)
	for since := time.Duration(0); since <= span; since += 5 * time.Minute {
		actual := since + time.Duration(rng.IntN(10_000)-5000)*time.Millisecond
		readings = append(readings, l.reading(present.Add(actual-span), uint64(1<<40+actual.Microseconds()), 0))
	}
	return readings
}

func TestGrafanaDrawsTrueRates(t *testing.T) {
	const polls = 3 * 24 * 60
	const stillPolls = 120
	constant := webPort("constant", nil)
	stops := webPort("stops", slices.Concat(persistent(0.8, 6e7, polls-stillPolls, 2), make([]float64, stillPolls)))
	interrupted := webPort("interrupted", persistent(0.8, 9e7, polls, 3))
	interrupted.outage = influx.Range{From: present.Add(-30 * time.Hour), To: present.Add(-12 * time.Hour)}
	wraps := simulatedLink{
		series: "interface,host=poller,source=r1,ifName=Fa0/1", field: "ifInOctets",
		device: "r1", port: "Fa0/1", direction: "in",
		poll: time.Minute, counts: persistent(0.8, 1.2e9, polls, 4), is32Bit: true,
	}
	// Telegraf is not stopped, as the processor would then let go of the readings that it holds back.
	db := startInfluxDB(t)
	telegraf := collect(t, db, stack.Telegraf{}, slices.Concat(constantReadings(constant, 3*day), readingsOf(stops, interrupted, wraps)))
	await(t, telegraf, db, fmt.Sprintf("SELECT count(heard) FROM lrd_link WHERE time > %dms - 1m", present.UnixMilli()), 4)
	spans := []time.Duration{6 * time.Hour, 2 * day, 7 * day, 30 * day, 90 * day}

	t.Run("a constant rate is flat at every interval", func(t *testing.T) {
		intervals := map[time.Duration]bool{}
		for _, span := range spans {
			s := openPort(t, db, constant, lastOf(span))
			for _, line := range []graphLine{s.line("Traffic", "in"), s.line("Traffic", "in busiest poll")} {
				intervals[line.interval] = true
				require.Empty(t, line.breaks, span)
				require.WithinDuration(t, present, line.last().time(), line.interval+5*time.Minute)
				for _, point := range line.points {
					require.InEpsilon(t, 8e6, point.number("value"), rounding, "%v at %v", span, point.time())
				}
			}
			require.Regexp(t, "^Flat", only(t, s.table("Verdict")).text("verdict"))
		}
		require.GreaterOrEqual(t, len(intervals), len(spans))
	})

	t.Run("a 32-bit counter that wraps every fourth poll", func(t *testing.T) {
		for _, span := range spans {
			line := openPort(t, db, wraps, lastOf(span)).line("Traffic", "in")
			require.Empty(t, line.breaks)
			requireTrueRate(t, wraps, line)
		}
		s := openPort(t, db, wraps, lastOf(7*day))
		faults := s.lines(s.panel("Faults"))
		estimates := stored(t, db, "SELECT n FROM lrd WHERE %s", wraps.condition(t))
		between := wraps.rates(estimates[0].time(), estimates[len(estimates)-1].time())
		bytes := stat.Mean(between, nil) / 8 * 60 * float64(len(between))
		require.InDelta(t, bytes/(1<<32), sumOf(faults["wraps"]), 1.5)
		require.Zero(t, sumOf(faults["resets"]))
	})

	t.Run("a counter that stops is at zero", func(t *testing.T) {
		s := openPort(t, db, stops, lastOf(6*time.Hour))
		line := s.line("Traffic", "in")
		requireTrueRate(t, stops, line)
		require.Empty(t, line.breaks)
		require.Equal(t, present, line.last().time())
		require.Zero(t, line.last().number("value"))
		require.Regexp(t, "^Stopped", only(t, s.table("Verdict")).text("verdict"))
		require.Equal(t, "0", open(t, db, "fleet", lastOf(time.Hour)).count("Silent"))
	})

	t.Run("an outage breaks the lines", func(t *testing.T) {
		for _, span := range spans[1:] {
			s := openPort(t, db, interrupted, lastOf(span))
			for _, line := range []graphLine{s.line("Traffic", "in"), s.line("The peak between polls", "in 95th percentile"), s.line("(hurst)", "in H")} {
				gap := only(t, line.breaks)
				require.WithinDuration(t, interrupted.outage.From, gap.From, line.interval+statusStep)
				require.WithinDuration(t, interrupted.outage.To, gap.To, line.interval+statusStep)
			}
			// What was counted meanwhile makes no spike.
			busiest := slices.Max(interrupted.rates(testkit.Epoch, present))
			for _, point := range s.line("Traffic", "in busiest poll").points {
				require.LessOrEqual(t, point.number("value"), busiest*1.00001)
			}
		}
	})
}

func sumOf(line graphLine) (sum float64) {
	for _, point := range line.points {
		sum += point.number("value")
	}
	return sum
}
