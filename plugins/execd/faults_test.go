package execd_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

func lines(n int, row func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(row(i))
	}
	return b.String()
}

// dirtyLines polls a 32-bit counter of the given traffic every 10 s, with 10%
// jitter, 2% missed polls, 2% repeats and one reboot.
func dirtyLines(counts []float64, seed uint64) string {
	const fine = 10 // the traffic is known at a tenth of the poll interval
	cumulative := make([]float64, len(counts)+1)
	for i, count := range counts {
		cumulative[i+1] = cumulative[i] + count
	}
	rng, polls, base := testkit.Rand(seed), len(counts)/fine, 0.0
	return lines(polls, func(poll int) string {
		at := max(0, (float64(poll)+0.2*(rng.Float64()-0.5))*fine)
		whole, part := math.Modf(at)
		total := cumulative[int(whole)] + part*counts[int(whole)]
		// Within a poll or two of the top, nothing can tell a reboot from a wrap.
		if base == 0 && poll >= polls/2 && math.Mod(total+3e8, 1<<32) > 6e8 {
			base = total - 40
		}
		row := fmt.Sprintf("interface,ifName=e0 ifInOctets=%di %d\n", uint64(total-base)%(1<<32), int64(at*1e9))
		switch u := rng.Float64(); {
		case u < 0.02:
			return ""
		case u < 0.04:
			return row + row
		}
		return row
	})
}

func TestAllFaultsAtOnceBarelyMoveHurst(t *testing.T) {
	for seed := range uint64(30) {
		hurst := 0.5 + 0.1*float64(seed%5)
		fine := truth.Scale(truth.ExactFGN(hurst, 1<<16, testkit.Rand(seed))[:42000], 1e7, 1e6)
		clean := make([]float64, len(fine)/10)
		for i, count := range fine {
			clean[i/10] += count
		}
		want, got := last(t, "", testkit.CounterLines("e0", clean, 10*time.Second)), last(t, "", dirtyLines(fine, seed))
		require.Equal(t, "ok", got.Fields["status"])
		require.InDelta(t, want.Float("hurst"), got.Float("hurst"), 0.05, "seed %d", seed)
		require.InEpsilon(t, want.Float("mean_rate"), got.Float("mean_rate"), 0.002)
		require.InEpsilon(t, want.Float("alpha_count"), got.Float("alpha_count"), 0.15)
		require.Subset(t, got.Fields, map[string]any{"slot": 10.0, "resets": int64(1)})
		require.InDelta(t, 96, got.Float("wraps"), 30)
		require.InDelta(t, 83, got.Float("gaps"), 35)
		require.InDelta(t, 83, got.Float("repeats"), 35)
	}
}

func TestTypesMayVaryAndNonNumbersAreCounted(t *testing.T) {
	forms := []string{"%di", "%du", "%d", `"%d"`}
	points, log := estimates(t, "", lines(129, func(i int) string {
		value := fmt.Sprintf(forms[i%4], 1000*i)
		if bad, ok := map[int]string{30: `"n/a"`, 60: "true", 90: "-5i"}[i]; ok {
			value = bad
		}
		return fmt.Sprintf("ifcounters,name=e0 in_octets=%s %d\n", value, i*1e9)
	}))
	require.Len(t, points, 2)
	require.Subset(t, points[1].Fields, map[string]any{"n": int64(128), "mean_rate": 1000.0, "invalid": int64(3)})
	require.Equal(t, 1, strings.Count(log, "W! "))
	require.Contains(t, log, `"ifcounters,name=e0" field "in_octets"`)
}

func TestLastingFaultsGiveAStatusAndOneWarning(t *testing.T) {
	noise := traffic(0.7, 1024, 1)
	for _, c := range []struct {
		keys, status, warning string
		row                   func(i int) string
	}{
		{"", "constant", "", func(i int) string { return fmt.Sprintf("net,i=x bytes_recv=7i %d\n", i*1e9) }},
		{"", "constant", "widened to 3s", func(i int) string { return fmt.Sprintf("net,i=x bytes_recv=%di %d\n", i/3*3000, i*1e9) }},
		{"", "sparse", "add one that tells them apart", func(i int) string {
			return fmt.Sprintf("net,i=x bytes_recv=%di %d\nnet,i=x bytes_recv=%di %[2]d\n", 9e6+i*1e4, i*1e9, 50+10*i)
		}},
		{`counts = ["v"]`, "nonstationary", "list it under counters", func(i int) string {
			return fmt.Sprintf("net,i=x v=%f %d\n", float64(i)*2e6+noise[i], i*1e9)
		}},
		{`counters = ["v"]`, "sparse", "list it under counts", func(i int) string { return fmt.Sprintf("net,i=x v=%f %d\n", noise[i], i*1e9) }},
		{`slot = "1s"`, "sparse", "raise slot", func(i int) string { return fmt.Sprintf("net,i=x bytes_recv=%di %d\n", i*i, i*5e9) }},
	} {
		points, log := estimates(t, c.keys, lines(1024, c.row))
		require.Equal(t, c.status, points[len(points)-1].Fields["status"], c.warning)
		for _, p := range points {
			require.NotContains(t, p.Fields, "hurst", c.warning)
		}
		require.Contains(t, log, c.warning)
		require.Equal(t, min(1, len(c.warning)), strings.Count(log, `W! series "net,i=x"`), log)
	}
}

func TestAnOutageStaysAGap(t *testing.T) {
	rows := strings.SplitAfter(testkit.CounterLines("e0", traffic(0.7, 4096, 2), 10*time.Second), "\n")
	p := last(t, "", strings.Join(rows[:2000], "")+strings.Join(rows[2720:], ""))
	require.Subset(t, p.Fields, map[string]any{"status": "ok", "on_rule": "level", "n": int64(4096 - 721), "missing": int64(721), "gaps": int64(1)})
	require.InDelta(t, 0.7, p.Float("hurst"), 0.1)

	p = last(t, "", strings.Join(rows[:1000], "")+strings.Join(rows[3000:], ""))
	require.Equal(t, "sparse", p.Fields["status"])
}

func TestDefaultFields(t *testing.T) {
	points, _ := estimates(t, "", lines(65, func(i int) string {
		return strings.NewReplacer("V", fmt.Sprint(i), "T", fmt.Sprint(i*1e9)).Replace(`net bytes_recv=Vi,bytes_sent=Vi,packets_recv=Vi T
interface ifHCInOctets=Vu,ifHCOutOctets=Vu,ifInOctets=Vi,ifOutOctets=Vi,ifInErrors=Vi T
ifcounters in_octets="V",state/counters/out_octets=Vu,in_pkts=Vu T
heavytail count=Vi,total=Vi T
heavytail_theory bytes_recv=Vi,count=Vi T
histogram count=Vi T
lrd bytes_recv=Vi T
`)
	}))
	var got []string
	for _, p := range points {
		got = append(got, p.Tags["origin"]+" "+p.Tags["signal"])
	}
	require.ElementsMatch(t, []string{
		"net bytes_recv", "net bytes_sent", "interface ifHCInOctets", "interface ifHCOutOctets", "interface ifInOctets",
		"interface ifOutOctets", "ifcounters in_octets", "ifcounters state/counters/out_octets", "heavytail count",
	}, got)
}

func TestShortLivedInterfacesCannotPushOutEstablishedOnes(t *testing.T) {
	rows := strings.SplitAfter(testkit.CounterLines("eth0", traffic(0.7, 2048, 3), time.Second), "\n")
	input := lines(2049, func(i int) string {
		stamp := testkit.Epoch.Add(time.Duration(i) * time.Second).UnixNano()
		return rows[i] + lines(98, func(j int) string { return fmt.Sprintf("net,interface=veth%d-%d bytes_recv=1i %d\n", i, j, stamp) })
	})
	out, log := run(t, "max_series = 1000", strings.NewReader(input))
	require.True(t, input == withoutEstimates(out), "refused series lost their raw lines")
	points := testkit.Parse(t, out, "lrd")
	require.Len(t, points, 32)
	require.EqualValues(t, 2048, points[31].Fields["n"])
	require.Greater(t, points[31].Float("refused_readings"), 150_000.0)
	require.Contains(t, log, "raise max_series")
	require.Less(t, strings.Count(log, "\n"), 10)
}

func TestSilentSeriesExpireButAWrongClockExpiresNoOne(t *testing.T) {
	row := func(name string, i int, offset int64) string {
		return fmt.Sprintf("net,interface=%s bytes_recv=%di %d\n", name, i, int64(i)*1e9+offset)
	}
	points, _ := estimates(t, `series_timeout = "100s"`, lines(513, func(i int) string {
		text := row("steady", i, 0) + row("future", i, 3e18)
		if i < 100 || i >= 384 {
			text += row("returns", i, 0)
		}
		return text
	}))
	slots := map[string]float64{}
	for _, p := range points {
		slots[p.Tags["interface"]] = p.Float("n") + p.Float("missing")
	}
	require.Equal(t, map[string]float64{"steady": 512, "future": 512, "returns": 128}, slots)
}

func TestWarningsAreRateLimited(t *testing.T) {
	_, log := estimates(t, "", lines(5000, func(i int) string { return fmt.Sprintf("net,i=%d bytes_recv=true 1\n", i) }))
	require.Equal(t, 21, strings.Count(log, "\n"))
	require.Contains(t, log, "4980 more warnings")
}
