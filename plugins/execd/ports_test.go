package execd_test

import (
	"fmt"
	"math"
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

const mbit = 1e6 / 8 // in bytes per second

func stampAt(seconds int) int64 {
	return testkit.Epoch.Add(time.Duration(seconds) * time.Second).UnixNano()
}

// totals are those of a counter at each poll, given its rate in each second.
func totals(polls, poll int, rate func(second int) float64) []uint64 {
	all := make([]uint64, polls+1)
	total := float64(1 << 42)
	for second := range polls*poll + 1 {
		if second%poll == 0 {
			all[second/poll] = uint64(total)
		}
		total += rate(second)
	}
	return all
}

// portLines takes the fields that follow the counter's.
func portLines(counter []uint64, poll int, moreFields string) string {
	return lines(len(counter), func(i int) string {
		return fmt.Sprintf("interface,ifName=p1,source=sw1 ifHCInOctets=%di%s %d\n", counter[i], moreFields, stampAt(i*poll))
	})
}

func during(second, period, lasts int, rate float64) float64 {
	if second%period >= period-lasts {
		return rate
	}
	return 0
}

// wavy is a rate that varies by a tenth, with long memory.
func wavy(rate float64, seed uint64) func(second int) float64 {
	noise := truth.ExactFGN(0.8, 1<<15, testkit.Rand(seed))
	return func(second int) float64 { return rate * (1 + 0.1*noise[second/10%len(noise)]) }
}

func TestJobsAndKeepAlivesAreTraffic(t *testing.T) {
	chatter, busy := wavy(0.02*mbit, 1), wavy(100*mbit, 2)
	for name, c := range map[string]struct {
		poll int
		rate func(second int) float64
	}{
		"keep-alives are no slow agent": {10, func(s int) float64 { return during(s, 30, 1, 200) + during(s, 6*3600, 3600, 400*mbit) }},
		"a short job is no reset":       {30, func(s int) float64 { return chatter(s) + during(s, 3600, 9, 900*mbit) }},
		"a recurring job is no beat":    {60, func(s int) float64 { return busy(s) + during(s, 300, 10, 600*mbit) }},
	} {
		for _, speed := range []string{"", ",ifHighSpeed=1000i"} {
			counter := totals(4096, c.poll, c.rate)
			var rates []float64
			for i := range 4096 {
				rates = append(rates, float64(counter[i+1]-counter[i])/float64(c.poll))
			}
			slices.Sort(rates)
			points, log := estimates(t, "", portLines(counter, c.poll, speed))
			require.Len(t, points, 64, name)
			got := points[63]
			assert.Empty(t, log, name)
			assert.InEpsilon(t, float64(counter[4096]-counter[0])/4096/float64(c.poll), got.Float("mean_rate"), 1e-6, name)
			assert.InEpsilon(t, rates[4095-204], got.Float("rate_p95"), 1e-6, name)
			assert.InEpsilon(t, rates[4095], got.Float("rate_max"), 1e-6, name)
			assert.Contains(t, got.Fields, "peak_rate", name)
		}
	}
}

func TestAPortThatGoesDownKeepsItsWindow(t *testing.T) {
	points, log := estimates(t, `series_timeout = "1h"`, lines(1025, func(i int) string {
		return fmt.Sprintf("net,interface=up bytes_recv=%di %d\nnet,interface=down bytes_recv=%di %[2]d\n",
			1e9+i*1e6, stampAt(60*i), 1e9+min(i, 500)*1e6)
	}))
	require.Empty(t, log)
	for _, p := range points[len(points)-2:] {
		require.EqualValues(t, 1024, p.Fields["n"])
	}
}

func TestAStampThatStandsStillIsIdleTime(t *testing.T) {
	busy := wavy(400*mbit, 3)
	counter := totals(4096, 10, func(s int) float64 { return during(s+1000, 4000, 3100, busy(s)) })
	for _, repeats := range []bool{true, false} {
		changed := 0
		got := last(t, "", lines(len(counter), func(i int) string {
			if i > 0 && counter[i] != counter[i-1] {
				changed = i
			}
			if changed != i && !repeats {
				return ""
			}
			return fmt.Sprintf("ifcounters,name=e0 in_octets=%di %d\n", counter[i], stampAt(10*changed))
		}))
		assert.Subset(t, got.Fields, map[string]any{"n": int64(4096), "missing": int64(0)}, repeats)
		assert.InEpsilon(t, float64(counter[4096]-counter[0])/40960, got.Float("mean_rate"), 1e-6, repeats)
	}
}

func TestReadingsAtTheWrongTime(t *testing.T) {
	rng := testkit.Rand(4)
	// cache gives the second up to which each poll has counted.
	cache := func(shortest, longest float64) func(poll float64) float64 {
		var refreshed, next float64
		return func(poll float64) float64 {
			for next <= poll {
				refreshed, next = next, next+shortest+(longest-shortest)*rng.Float64()
			}
			return refreshed
		}
	}
	for name, c := range map[string]struct {
		readAt   func(poll float64) float64
		withheld bool
	}{
		"exact":             {func(poll float64) float64 { return poll }, false},
		"about 1 s late":    {func(poll float64) float64 { return poll + min(rng.ExpFloat64(), 8) }, false},
		"cache of 1 to 5 s": {cache(1, 5), false},
		"cache of 10 to 15": {cache(10, 15), true},
	} {
		rng = testkit.Rand(4) // the order of a map varies
		rates := truth.ExactFGN(0.8, 41000, rng)
		sums := []float64{1 << 42}
		for i, noise := range rates {
			rates[i] = 100 * mbit * math.Exp(0.2*noise)
			sums = append(sums, sums[i]+rates[i])
		}
		counter := make([]uint64, 4097)
		for i := range counter {
			whole, part := math.Modf(c.readAt(10 * float64(i)))
			counter[i] = uint64(sums[int(whole)] + part*rates[int(whole)])
		}
		points, log := estimates(t, "", portLines(counter, 10, ""))
		got := points[len(points)-1]
		if c.withheld {
			assert.Equal(t, "sparse", got.Fields["status"], name)
			assert.NotContains(t, got.Fields, "hurst", name)
			assert.NotContains(t, got.Fields, "peak_rate", name)
			assert.Equal(t, 1, strings.Count(log, "W! "), log)
			assert.Contains(t, log, "from a cache")
			continue
		}
		slices.Sort(rates)
		assert.Empty(t, log, name)
		// Over 500 such windows, the deviations were 0.04 and 3%. Taken at face value, the peak reads 50% high or more.
		assert.InDelta(t, 0.8, got.Float("hurst"), 0.16, name)
		assert.InEpsilon(t, rates[len(rates)*99/100], got.Float("peak_rate"), 0.15, name)
	}
}

func TestRatesThatAnotherToolDerived(t *testing.T) {
	for _, c := range []struct {
		keys, field string
		value       float64
	}{
		{`counts = ["*"]`, "in_bps", 300e6},
		{`counts = ["*"]`, "in_mbps", 300},
		{`counts = ["*"]`, "bytes_recv_rate", 300 * mbit},
		{`counts = ["*"]`, "rx_bytes_per_second", 300 * mbit},
		{`counts = ["*"]`, "rx_kBps", 300 * mbit / 1000},
		{`rates = ["rx_*"]`, "rx_bytes", 300 * mbit},
		{"rates = [\"rx_bytes\"]\nslot = \"2m\"", "rx_bytes", 300 * mbit},
	} {
		out, log := run(t, "link_identity = true\n"+c.keys, strings.NewReader(lines(600, func(i int) string {
			return fmt.Sprintf("port,name=e0,speed=1000 %s=%f %d\n", c.field, c.value, stampAt(60*(i+1)))
		})))
		points, statuses := testkit.Parse(t, out, "lrd"), testkit.Parse(t, out, "lrd_link")
		assert.Empty(t, log, c)
		assert.InEpsilon(t, c.value, points[len(points)-1].Float("mean_rate"), 1e-6, c)
		assert.InEpsilon(t, 0.3, points[len(points)-1].Float("utilization_p95"), 1e-6, c)
		assert.InEpsilon(t, 300e6, statuses[len(statuses)-1].Float("mean_bps"), 1e-6, c)
	}
}

func TestANarrowCounterYieldsToItsWideTwin(t *testing.T) {
	counter := totals(1100, 30, func(int) float64 { return 1300 * mbit })
	for _, c := range []struct {
		format string
		links  int
	}{
		{"interface,ifName=p1 ifInOctets=%[1]di,ifHCInOctets=%[2]di %[3]d\n", 2},
		{"interface,ifName=p1 ifInOctets=%[1]di %[3]d\ninterface,ifName=p1 ifHCInOctets=%[2]di %[3]d\n", 2},
		{"ifstats,name=p1 out_octets_64=%[2]di,out_octets=%[1]di %[3]d\n", 1},
		{"ifstats,name=p1 out_octets_64=%[2]di %[3]d\n", 1},
		// The wide counter of this agent is a stub, and the other is no narrower.
		{"interface,ifName=p1 ifHCOutOctets=0i,ifOutOctets=%[2]di %[3]d\n", 2},
	} {
		out, log := run(t, "link_identity = true\nlink_speed = 1e10", strings.NewReader(lines(len(counter), func(i int) string {
			return fmt.Sprintf(c.format, counter[i]%(1<<32), counter[i], stampAt(30*i))
		})))
		assert.Empty(t, log, c.format)
		for _, p := range testkit.Parse(t, out, "lrd") {
			if p.Tags["signal"] != "ifHCOutOctets" {
				require.InEpsilon(t, 1300*mbit, p.Float("mean_rate"), 1e-6, c.format)
			}
		}
		links := map[string]bool{}
		for _, p := range testkit.Parse(t, out, "lrd_link") {
			links[p.Tags["link_source"]] = true
		}
		assert.Len(t, links, c.links, c.format)
	}
}

func TestAWideTwinThatComesLateKeepsTheWindowUnlessThatWasTooLow(t *testing.T) {
	for rate, slots := range map[float64]int{300 * mbit: 1023, 1300 * mbit: 512} {
		counter := totals(1024, 30, func(int) float64 { return rate })
		points, _ := estimates(t, "", lines(len(counter), func(i int) string {
			wide := ""
			if i >= 500 {
				wide = fmt.Sprintf("out_octets_64=%di,", counter[i])
			}
			return fmt.Sprintf("ifstats %sout_octets=%di %d\n", wide, counter[i]%(1<<32), stampAt(30*i))
		}))
		points = slices.DeleteFunc(points, func(p testkit.Point) bool { return p.Tags["signal"] != "out_octets" })
		require.EqualValues(t, slots, points[len(points)-1].Fields["n"])
		require.InEpsilon(t, rate, points[len(points)-1].Float("mean_rate"), 1e-6)
	}
}

func TestANarrowCounterAloneWarnsWhereItCanWrapTwice(t *testing.T) {
	counter := totals(300, 30, func(int) float64 { return 300 * mbit })
	for speed, warnings := range map[int]int{1000: 0, 10000: 1} {
		_, log := estimates(t, "", lines(len(counter), func(i int) string {
			return fmt.Sprintf("interface ifInOctets=%di,ifHighSpeed=%di %d\n", counter[i]%(1<<32), speed, stampAt(30*i))
		}))
		require.Equal(t, warnings, strings.Count(log, "can wrap twice"), log)
	}
}

func TestASpeedThatIsTooLowIsDropped(t *testing.T) {
	input := portLines(totals(1024, 10, wavy(50*mbit, 5)), 10, ",ifHighSpeed=10i")
	points, log := estimates(t, "", input)
	got := points[len(points)-1]
	require.NotContains(t, got.Fields, "utilization_p95")
	require.Greater(t, got.Float("peak_rate"), got.Float("rate_p99"))
	require.EqualValues(t, 1024, got.Fields["n"])
	require.Equal(t, 1, strings.Count(log, "W! "))
	require.Contains(t, log, "[[processors.lrd.link]]")

	points, log = estimates(t, "[[processors.lrd.link]]\nspeed = 100e6", input)
	got = points[len(points)-1]
	require.InEpsilon(t, got.Float("rate_p95")/(100*mbit), got.Float("utilization_p95"), 1e-9)
	require.Empty(t, log)
}

func TestACircuitSlowerThanItsPort(t *testing.T) {
	const tables = `
[[processors.lrd.link]]
  device = "sw*"
  port = "Gi0/?"
  direction = "out"
  speed = 100_000_000
[[processors.lrd.link]]
  port = "Gi0/1"
  speed = 200e6`
	// Its bursts pass the circuit's speed, and are traffic.
	counter := totals(256, 60, func(s int) float64 { return 50*mbit + during(s, 3600, 60, 800*mbit) })
	points, log := estimates(t, tables, lines(len(counter), func(i int) string {
		row := fmt.Sprintf(",source=sw1 ifHCInOctets=%[1]di,ifHCOutOctets=%[1]di,ifHighSpeed=1000i %d\n", counter[i], stampAt(60*i))
		return "interface,ifName=Gi0/1" + row + "interface,ifName=Gi1/1" + row
	}))
	got := map[string]float64{}
	for _, p := range points[len(points)-4:] {
		got[p.Tags["ifName"]+" "+p.Tags["signal"]] = p.Float("utilization_p95")
		require.InEpsilon(t, 850*mbit, p.Float("rate_max"), 1e-6)
	}
	require.Empty(t, log)
	require.InDeltaMapValues(t, map[string]float64{
		"Gi0/1 ifHCOutOctets": 0.5, "Gi0/1 ifHCInOctets": 0.25, "Gi1/1 ifHCOutOctets": 0.05, "Gi1/1 ifHCInOctets": 0.05,
	}, got, 1e-6)
}

func TestRenumberedPortsAreFollowed(t *testing.T) {
	// After the reboot each port has the next one's index.
	poll := func(i int) string {
		return lines(3, func(port int) string {
			return fmt.Sprintf("interface,ifName=p%d,index=%d ifHCInOctets=%di %d\n", port, port+i/500, (i%500+1)*(port+1)*6e7, stampAt(60*i))
		})
	}
	keys := fmt.Sprintf("link_identity = true\nstate_file = %q", filepath.Join(t.TempDir(), "state"))
	before, _ := run(t, keys, strings.NewReader(lines(700, poll)))
	after, _ := run(t, keys, strings.NewReader(lines(197, func(i int) string { return poll(700 + i) })))
	points := testkit.Parse(t, after, "lrd")
	for port, p := range points[len(points)-3:] {
		require.Subset(t, p.Fields, map[string]any{"n": int64(895), "resets": int64(1), "mean_rate": float64(port+1) * 1e6})
		require.Equal(t, fmt.Sprint(port+1), p.Tags["index"])
	}
	links := map[string]bool{}
	for _, p := range testkit.Parse(t, before+after, "lrd_link") {
		links[p.Tags["link_port"]+p.Tags["link_source"]] = true
	}
	require.Len(t, links, 3, "a link that changed its name would count as silent")
}
