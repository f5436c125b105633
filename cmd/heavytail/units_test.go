package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// ramp counts 1 to 100 MB a slot, twenty times over, in slots of 10 s: a mean of 40.4 Mbit/s, and 76 at the 95th percentile.
func ramp() (counts []float64) {
	for i := range 2000 {
		counts = append(counts, float64(i*37%100+1)*1e6)
	}
	return counts
}

func rampLines(name string) string { return testkit.CounterLines(name, ramp(), 10*time.Second) }

func rampColumn(header, cellUnit string) string {
	var b strings.Builder
	b.WriteString(header + "\n")
	for _, count := range ramp() {
		fmt.Fprintf(&b, "%.0f%s\n", count, cellUnit)
	}
	return b.String()
}

func output(t *testing.T, stdin, command string) string {
	t.Helper()
	out, err := execute(stdin, strings.Fields(command)...)
	require.NoError(t, err)
	return out
}

func TestAnalyzeLeadsWithTheLoadInBits(t *testing.T) {
	lines := strings.Split(output(t, rampLines("e0"), "analyze - --link-speed 1Gbit/s --peak-slot 2s"), "\n")
	require.Equal(t, "  The mean is 40.4 Mbit/s, and the 95th percentile 76 Mbit/s (7.6% of the link's 1 Gbit/s).", lines[1])
	require.Regexp(t, `peak between polls is likely [\d.]+ Mbit/s to .*% of the link\).* of 2s .*best guess is .*faster polls`, lines[2])
	require.Equal(t, "  The busiest poll measured 80 Mbit/s (8% of the link). Bursts much shorter than a poll can pass unseen.", lines[3])

	got := analyzeJSON(t, rampLines("e0"), "-", "--link-speed", "1e9")[0]
	for key, want := range map[string]float64{"mean_rate": 5.05e6, "mean_bps": 40.4e6, "p95_bps": 76e6, "utilization_p95": 0.076} {
		require.InEpsilon(t, want, got[key], 1e-6, key)
	}
	require.Regexp(t, `40.4 Mbit/s +76 Mbit/s +80 Mbit/s +[\d.]+ Mbit/s to [\d.]+ Mbit/s +[\d.]+ Mbit/s +1s`, output(t, rampLines("e0"), "analyze - --window 500 --every 500"))
	require.Contains(t, output(t, rampLines("e0"), "analyze - --link-speed 10Mbit/s"), "exceed the link's speed")
}

func TestAnalyzeClaimsBitsOnlyWhereTheDataDoes(t *testing.T) {
	for _, c := range []struct{ header, cellUnit, flags, mean string }{
		{"ifInOctets", "", "--slot 10s", "40.4 Mbit/s"},
		{"eth0", " b/s", "--slot 10s", "50.5 Mbit/s"},
		{"eth0", " B", "--slot 10s", "40.4 Mbit/s"},
		{"eth0", "", "--slot 10s", "5.05M/s"},
		{"eth0", "", "--slot 10s --link-speed 1Gbit/s", "5.05M/s"},
		{"ifInUcastPkts", "", "--slot 10s", "5.05M packets/s"},
		{"bytes", "", "", "50.5 MB/slot"},
	} {
		text := output(t, rampColumn(c.header, c.cellUnit), "analyze - "+c.flags)
		require.Contains(t, text, "The mean is "+c.mean+",")
		require.Equal(t, strings.Contains(c.mean, "bit"), strings.Contains(text, "bit/s"), text)
	}
}

func TestAnalyzeGivesManySeriesARowEachAndSaysOnceWhyThereIsNoPeak(t *testing.T) {
	var input string
	for i := range 6 {
		input += rampLines(fmt.Sprint("e", i))
	}
	text := output(t, input, "analyze - --peak-slot 10ms")
	require.Regexp(t, `interface=e5 bytes_recv +40.4 Mbit/s +76 Mbit/s +80 Mbit/s +- `, text)
	require.Equal(t, 1, strings.Count(text, "give a --peak-slot from"))
	require.Contains(t, text, "and 5 more")
}

func TestCapacityTakesUnitsThatFit(t *testing.T) {
	const command = "capacity - --model fgn "
	var answer struct {
		Rate   float64 `json:"link_rate"`
		Buffer float64 `json:"buffer"`
	}
	for _, flags := range []string{"--rate 80Mbit/s --buffer 2MB", "--rate 1e7 --buffer 2e6"} {
		require.NoError(t, json.Unmarshal([]byte(output(t, rampLines("e0"), command+"--json "+flags)), &answer))
		require.InDelta(t, 1e7, answer.Rate, 0)
		require.InDelta(t, 2e6, answer.Buffer, 0)
	}
	text := output(t, rampLines("e0"), command+"--rate 10MB/s --buffer 2e6")
	require.Contains(t, text, "on a link of 80 Mbit/s")
	require.Contains(t, text, "shared buffer of 2 MB")

	for _, c := range []struct{ header, flags, complaint string }{
		{"eth0", "--slot 10s --rate 1Gbit/s", "nothing says"},
		{"packets", "--slot 10s --buffer 2MB", "counts packets"},
		{"bytes", "--rate 1Gbit/s", "--slot"},
		{"bytes", "--slot 10s --rate 1Mbit/s", "not above the mean of 40.4 Mbit/s"},
		{"bytes", "--slot 10s --rate 2MB", "not a rate"},
	} {
		_, err := execute(rampColumn(c.header, ""), strings.Fields(command+c.flags)...)
		require.ErrorContains(t, err, c.complaint)
	}
}
