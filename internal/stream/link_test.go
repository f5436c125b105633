package stream

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/strict"
)

var withIdentity = strict.Table{"link_identity": true, "link_speed": 1e7}

func pollsOf(counts []float64) []string {
	return strings.SplitAfter(testkit.CounterLines("eth0", counts, 10*time.Second), "\n")
}

func noisyCounts(hurst float64, n int, seed uint64) []float64 {
	return truth.Scale(truth.ExactFGN(hurst, n, testkit.Rand(seed)), 1e6, 1e5)
}

func lastStatus(t *testing.T, output string) testkit.Point {
	statuses := testkit.Parse(t, output, "lrd_link")
	return statuses[len(statuses)-1]
}

func TestLinkIdentityAddsTagsAndChangesNoEstimate(t *testing.T) {
	rows := pollsOf(noisyCounts(0.8, 1000, 1))
	plain := feed(newMonitor(t, strict.Table{"link_speed": 1e7}), rows)
	require.NotContains(t, plain, "lrd_")
	require.NotContains(t, plain, "link_")

	tagged := feed(newMonitor(t, withIdentity), rows)
	const tags = ",link_device=unnamed,link_direction=in,link_port=eth0,link_source=net.bytes_*"
	require.Equal(t, strings.Count(tagged, "\n"), strings.Count(tagged, tags))
	require.Equal(t, testkit.Parse(t, plain, "lrd"), testkit.Parse(t, strings.ReplaceAll(tagged, tags, ""), "lrd"))
}

func TestTheRateIsThatOfEachMinutesPollsInBits(t *testing.T) {
	counts := noisyCounts(0.8, 600, 2)
	output := feed(newMonitor(t, withIdentity), pollsOf(counts))
	rates := testkit.Parse(t, output, "lrd_rate")
	require.Len(t, rates, 100)
	for minute, rate := range rates[1:] {
		require.True(t, rate.Time.Equal(testkit.Epoch.Add(time.Duration(minute+1)*time.Minute)))
		polls := counts[6*minute+2 : 6*minute+8] // those that end within half a minute
		var sum float64
		for _, count := range polls {
			sum += count
		}
		require.InEpsilon(t, 8*sum/60, rate.Float("mean"), 1e-5)
		require.InEpsilon(t, 8*slices.Max(polls)/10, rate.Float("max"), 1e-5)
	}
	require.Len(t, testkit.Parse(t, output, "lrd_link"), 21)
}

func TestRatesOfOtherThingsStayInTheirUnit(t *testing.T) {
	for field, want := range map[string]float64{"requests": 10, "rx_bits": 10, "rx_kB": 80_000} {
		var rows []string
		for i := range 30 {
			rows = append(rows, fmt.Sprintf("m %s=%di %d\n", field, 600*i, int64(i)*int64(time.Minute)))
		}
		output := feed(newMonitor(t, strict.Table{"link_identity": true, "counters": []any{field}}), rows)
		require.InEpsilon(t, want, testkit.Parse(t, output, "lrd_rate")[20].Float("mean"), 1e-9, field)
	}
}

func TestVerdicts(t *testing.T) {
	persistent := noisyCounts(0.85, 4*4096, 3)
	for want, counts := range map[string][]float64{
		`^Warming up`:                       persistent[:100],
		`^Learning`:                         persistent[:1000],
		`^Steady.*last at every time scale`: persistent,
		`^Steady.*average out`:              noisyCounts(0.5, 8192, 4),
		`^Steady.*near the link's speed`:    truth.Scale(truth.ExactFGN(0.7, 8192, testkit.Rand(5)), 1e7, 4e5),
		`^Full`:                             truth.Scale(truth.ExactFGN(0.7, 8192, testkit.Rand(5)), 1e7, 6e5),
		`^Flat`:                             truth.Scale(truth.ExactFGN(0.5, 1000, testkit.Rand(6)), 1e6, 100),
		`^Quiet`:                            truth.Scale(truth.ExactFGN(0.7, 8192, testkit.Rand(8)), 1e3, 100),
		`^No traffic`:                       slices.Concat(persistent, make([]float64, 70)),
		`^Drifting.*fade sooner \(fine-scale H was 0\.8\d, is 0\.[45]`: slices.Concat(persistent, noisyCounts(0.5, 4096, 7)),
	} {
		status := lastStatus(t, feed(newMonitor(t, withIdentity), pollsOf(counts)))
		require.Regexp(t, want, status.Fields["verdict"])
		if want == `^Flat` {
			require.NotContains(t, status.Fields, "hurst")
		}
	}
}

func TestARestartKeepsAnAlarmAndWhenItBegan(t *testing.T) {
	rows := pollsOf(slices.Concat(noisyCounts(0.85, 4*4096, 3), noisyCounts(0.5, 4096+40, 7)))
	cut := len(rows) - 35 // no estimate is due after it
	running := newMonitor(t, withIdentity)
	estimates := testkit.Parse(t, feed(running, rows[:cut]), "lrd")
	inAlarm := func(p testkit.Point) bool { return p.Float("hurst_drift") == 1 || p.Float("tail_drift") == 1 }
	began := estimates[slices.IndexFunc(estimates, inAlarm)].Time

	var state bytes.Buffer
	require.NoError(t, running.WriteState(t.Context(), &state))
	restarted := newMonitor(t, withIdentity)
	require.NoError(t, restarted.ReadState(&state))
	status := lastStatus(t, feed(restarted, rows[cut:]))
	require.Equal(t, lastStatus(t, feed(running, rows[cut:])), status)
	require.EqualValues(t, began.UnixMilli(), status.Fields["drift_since"])
}

func TestAReleasedStateFileGivesAVerdictAtTheFirstReading(t *testing.T) {
	saved, err := os.ReadFile("testdata/v1.state")
	require.NoError(t, err)
	m := newMonitor(t, strict.Table{"window": 256, "link_identity": true})
	require.NoError(t, m.ReadState(bytes.NewReader(saved)))
	status := lastStatus(t, feed(m, fixtureInput()[fixtureRows:][:1]))
	require.Zero(t, status.Float("warming_up"))
	require.InEpsilon(t, 8*504_000/10, status.Float("mean_bps"), 0.1)
}

func TestAPortThatIsDownSaysSoAtOnceAfterAWarmStart(t *testing.T) {
	for want, counts := range map[string][]float64{
		"^No traffic": make([]float64, 5000),
		"^Stopped":    slices.Concat(noisyCounts(0.8, 4096, 1), make([]float64, 100)),
	} {
		rows := rowsOf("eth0", counts)
		last := len(counts)
		table := with(testSettings, withIdentity)
		m := (&database{rows: rows[:last-1]}).start(t, table, nil)
		live := warmUp(t, m, rows[last-1]) + feed(m, rows[last:])
		require.Regexp(t, want, lastStatus(t, feed(newMonitor(t, table), rows)).Fields["verdict"])
		require.Regexp(t, want, lastStatus(t, live).Fields["verdict"])
	}
}

func TestTheStatusHasThePortsDescription(t *testing.T) {
	for format, want := range map[string]string{
		`interface,ifName=a ifHCInOctets=%di,ifAlias="to \"core\", C:\\x" %d`: `to "core", C:\x`,
		`interface,ifName=a,ifAlias=to\ core ifHCInOctets=%di %d`:             "to core",
		`ifcounters,name=a,/state/description=uplink in_octets=%di %d`:        "uplink",
		"interface,ifName=a ifHCInOctets=%di,description=\"two\nlines\" %d":   "two lines",
	} {
		var rows []string
		for i := range 10 {
			rows = append(rows, fmt.Sprintf(format+"\n", 600*i, int64(i)*int64(time.Minute)))
		}
		require.Equal(t, want, lastStatus(t, feed(newMonitor(t, withIdentity), rows)).Fields["description"])
	}
	require.NotContains(t, lastStatus(t, feed(newMonitor(t, withIdentity), pollsOf(noisyCounts(0.8, 64, 1)))).Fields, "description")
}
