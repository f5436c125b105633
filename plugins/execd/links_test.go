package execd_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// newestStatuses runs the processor with link_identity, and gives the last lrd_link of each link, by all four of its tags.
func newestStatuses(t *testing.T, keys, input string) (statuses map[string]testkit.Point, log string) {
	t.Helper()
	out, log := run(t, "pass_through = false\nlink_identity = true\n"+keys, strings.NewReader(input))
	statuses = map[string]testkit.Point{}
	for _, p := range testkit.Parse(t, out, "lrd_link") {
		statuses[strings.Join([]string{p.Tags["link_device"], p.Tags["link_port"], p.Tags["link_direction"], p.Tags["link_source"]}, "|")] = p
	}
	return statuses, log
}

// polled fills a format with the counter in 32 bits, in 64, and the time.
func polled(format string, counter []uint64, poll int) string {
	return lines(len(counter), func(i int) string {
		return strings.NewReplacer(
			"{32}", fmt.Sprint(uint32(counter[i])), "{64}", fmt.Sprint(counter[i]), "\n", fmt.Sprintf(" %d\n", stampAt(i*poll)),
		).Replace(format + "\n")
	})
}

func steady(rate float64) func(int) float64 { return func(int) float64 { return rate } }

func meanBits(counter []uint64, poll int) float64 {
	return 8 * float64(counter[len(counter)-1]-counter[0]) / float64(poll*(len(counter)-1))
}

func TestAPortInTwoTablesIsRightUnderAReleasedConfig(t *testing.T) {
	counter := totals(515, 60, wavy(700*mbit, 1))
	for _, format := range []string{
		"interface,ifDescr=e1,ifIndex=1 ifInOctets={32}i\ninterface,ifDescr=e1 ifHCInOctets={64}i",
		"ifXTable,source=r1,ifName=e1,index=1,ifAlias=x ifHCInOctets={64}i\nifTable,source=r1,ifDescr=e1,index=1,ifType=6 ifInOctets={32}i",
		"ifInOctets,url=http://e,ifIndex=1 counter={32}\nifHCInOctets,url=http://e,ifIndex=1 counter={64}",
	} {
		statuses, log := newestStatuses(t, "", polled(format, counter, 60))
		require.Len(t, statuses, 2, "both series were released")
		for _, status := range statuses {
			assert.InEpsilon(t, meanBits(counter[:513], 60), status.Float("mean_bps"), 1e-3, format)
		}
		assert.Empty(t, log, format)
	}
}

func TestANarrowCounterTakesNoOtherPortsReadings(t *testing.T) {
	slow, fast := totals(300, 60, steady(10*mbit)), totals(300, 60, steady(700*mbit))
	for narrow, wide := range map[string]string{
		"interface,source=r1,ifDescr=e,index=1": "interface,source=r1,ifDescr=e,index=2",
		"interface,source=r1,ifDescr=e1":        "interface,source=r2,ifDescr=e1",
		"router1,host=c,ifDescr=e1":             "router2,host=c,ifDescr=e1",
		"wan,source=r1":                         "lan,source=r1",
	} {
		points, _ := estimates(t, "", lines(len(slow), func(i int) string {
			return fmt.Sprintf("%s ifInOctets=%di %d\n%s ifHCInOctets=%di %[3]d\n", narrow, uint32(slow[i]), stampAt(60*i), wide, fast[i])
		}))
		require.Len(t, points, 8)
		for _, p := range points {
			want := map[string]float64{"ifInOctets": 10 * mbit, "ifHCInOctets": 700 * mbit}[p.Tags["signal"]]
			assert.InEpsilon(t, want, p.Float("mean_rate"), 1e-6, narrow)
		}
	}
}

func TestACounterThatIsSeenToOverrunGivesNoFigure(t *testing.T) {
	// It begins to come near a whole turn only once the window has enough for an estimate.
	counter := totals(640, 60, func(s int) float64 { return 700*mbit + during(s, 640*60, 140*60, 400*mbit) })
	input := polled("interface,ifDescr=e1 ifInOctets={32}i", counter, 60)
	points, log := estimates(t, "", input)
	require.Contains(t, log, "so there is no estimate")
	got := points[len(points)-1]
	require.Equal(t, "sparse", got.Fields["status"])
	require.NotContains(t, got.Fields, "mean_rate")
	require.NotContains(t, got.Fields, "rate_p95")
}

func TestIfSpeedIsReadInBits(t *testing.T) {
	counter := totals(130, 60, steady(70*mbit))
	for fields, speed := range map[string]any{
		"ifSpeed=1000000000i":                    1e9,
		"ifSpeed=4294967295i":                    nil,
		"ifSpeed=1410065408i":                    nil, // 10 Gbit/s, cut to 32 bits
		"ifSpeed=4294967295i,ifHighSpeed=10000i": 1e10,
		"ifSpeed=100000000i,ifHighSpeed=0i":      1e8,
		// In a line of its own, the name that is trusted less does not take turns with the other.
		"ifHighSpeed=10000i\ninterface,ifDescr=e1 ifSpeed=1000000000i": 1e10,
	} {
		out, log := run(t, "link_identity = true", strings.NewReader(polled("interface,ifDescr=e1 ifInOctets={32}i,"+fields, counter, 60)))
		for _, status := range testkit.Parse(t, out, "lrd_link") {
			require.Equal(t, speed, status.Fields["speed_bps"], fields)
		}
		limit, _ := speed.(float64)
		require.Equal(t, limit >= 1e9, strings.Contains(log, "can wrap twice"), fields)
	}
}

// portWithSpeeds takes the rate and the stated speed in Mbit/s of each poll of a minute.
func portWithSpeeds(polls int, at func(poll int) (rate float64, speed int)) string {
	total := uint64(1 << 40)
	return lines(polls, func(i int) string {
		rate, speed := at(i)
		total += uint64(rate * mbit * 60)
		if rate == 0 {
			speed = min(speed, 10)
		}
		return fmt.Sprintf("interface,ifName=p1 ifHCInOctets=%di,ifHighSpeed=%di %d\n", total, speed, stampAt(60*i))
	})
}

func TestAPortThatSlowsDownAtNight(t *testing.T) {
	rng := testkit.Rand(1)
	out, log := run(t, "link_identity = true", strings.NewReader(portWithSpeeds(5*1440, func(poll int) (float64, int) {
		switch minute := poll % 1440; {
		case minute < 600:
			return 30 + 40*rng.Float64(), 1000
		case minute == 600: // it went to sleep within this poll
			return 40, 10
		}
		return 0, 10
	})))
	require.Empty(t, log)
	points := testkit.Parse(t, out, "lrd")
	for _, p := range points {
		require.Zero(t, p.Float("resets"))
		require.InEpsilon(t, p.Float("rate_p95")/(1000*mbit), p.Float("utilization_p95"), 1e-9)
	}
	for _, p := range testkit.Parse(t, out, "lrd_link")[100:] {
		require.InDelta(t, 0.065, p.Float("utilization_p95"), 0.005)
		require.Less(t, p.Float("utilization_peak"), 0.2)
		require.NotContains(t, p.Fields["verdict"], "link's speed")
	}
}

func TestAPortThatIsFullAtItsLowerSpeedSaysSo(t *testing.T) {
	rng := testkit.Rand(2)
	statuses, _ := newestStatuses(t, "", portWithSpeeds(4500, func(poll int) (float64, int) {
		if poll < 4000 {
			return 100 + 200*rng.Float64(), 1000
		}
		return 92 + 5*rng.Float64(), 100
	}))
	require.Len(t, statuses, 1)
	for _, p := range statuses {
		require.Equal(t, 1e8, p.Float("speed_bps"))
		require.InDelta(t, 0.945, p.Float("utilization_p95"), 0.025)
	}
}

func TestAStallIsNeverLeftDrawnAsZero(t *testing.T) {
	for _, c := range []struct{ poll, stalled int }{{10, 30}, {10, 60}, {60, 30}, {10, 200}} {
		counter := totals(900, c.poll, wavy(80*mbit, 3))
		for i := range c.stalled {
			counter[400+i] = counter[399]
		}
		out, _ := run(t, "link_identity = true", strings.NewReader(portLines(counter, c.poll, "")))
		records := testkit.Parse(t, out, "lrd")
		require.EqualValues(t, 1, records[len(records)-1].Fields["stalls"], c)
		stored := map[time.Time]float64{} // the last point of a time replaces any before it
		for _, p := range testkit.Parse(t, out, "lrd_rate") {
			stored[p.Time] = p.Float("mean")
			if c.poll*c.stalled <= 600 {
				require.Positive(t, p.Float("mean"), c)
			}
		}
		for _, mean := range stored {
			require.InEpsilon(t, 80e6, mean, 0.5, c)
		}
	}
}

func TestARestartKeepsASpeedDisproved(t *testing.T) {
	counter := totals(1024, 10, func(s int) float64 { return mbit + during(s, 1000, 10, 80*mbit) })
	rows := strings.SplitAfter(portLines(counter, 10, ",ifHighSpeed=10i"), "\n")
	keys := fmt.Sprintf("link_speed = 1e9\nstate_file = %q", filepath.Join(t.TempDir(), "state"))
	estimates(t, keys, strings.Join(rows[:500], ""))
	got := last(t, keys, strings.Join(rows[500:], ""))
	require.EqualValues(t, 2, got.Fields["resets"], "the two jobs that it took to doubt the speed")
	require.Equal(t, last(t, "link_speed = 1e9", strings.Join(rows, "")), got)
}

func TestARecordAgreesWithItselfAfterASpike(t *testing.T) {
	counts := traffic(0.7, 9000, 4)
	counts[4096+70] = 1e8
	points, _ := estimates(t, "", testkit.CounterLines("eth0", counts, 10*time.Second))
	for _, p := range points[3:] {
		// Each of the two may have moved by a sixteenth since the last renewal.
		require.InEpsilon(t, p.Float("rate_max")/p.Float("mean_rate"), p.Float("peak_to_mean"), 0.13, p.Time)
	}
}

func TestUnwatchedTrafficBesideWatchedGivesOneWarningWhoseRemedyWorks(t *testing.T) {
	input := polled(`net,interface=eth0 bytes_recv={64}i
snmp,ifName=p bytes-in={64}i,packets-in={64}i
diskio,name=sda read_bytes={64}i,write_bytes={64}i
swap in={64}i,out={64}i
kernel interrupts={64}i
nstat,name=netstat IpExtInOctets={64}i`, totals(128, 10, steady(mbit)), 10)
	_, log := estimates(t, "", input)
	require.Equal(t, 1, strings.Count(log, "\n"), log)
	remedy := regexp.MustCompile(`(\[\[.*\]\]) with (measurement = "snmp") and (in = "bytes-in")`).FindStringSubmatch(log)
	require.NotNil(t, remedy, log)

	statuses, log := newestStatuses(t, strings.Join(remedy[1:], "\n"), input)
	require.Empty(t, log)
	require.Len(t, statuses, 2)

	_, log = estimates(t, "[[processors.lrd.watch]]\nmeasurement = \"snmp\"", input)
	require.Empty(t, log, "a table without traffic says that none is wanted")
	_, log = estimates(t, "[[processors.lrd.watch]]\nmeasurement = \"snmp\"\nin = \"bytes_in\"", input)
	require.Contains(t, log, `"bytes-in"`, "a misspelt field")
}
