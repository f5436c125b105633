package execd_test

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// watch writes tables, whose keys stand apart by semicolons.
func watch(tables ...string) (text string) {
	for _, keys := range tables {
		text += "[[processors.lrd.watch]]\n" + strings.ReplaceAll(keys, ";", "\n") + "\n"
	}
	return text
}

const (
	narrowLine  = "ifTable,host=c,sysName=sw1,ifDescr=e1,ifIndex=1 ifInOctets={32}i,ifSpeed=1000000000i"
	wideLine    = `ifXTable,host=c,sysName=sw1,ifName=e1 ifHCInOctets={64}i,ifAlias="uplink"`
	narrowTable = `measurement = "ifTable"; device = "sysName"; port = "ifDescr"; in = "ifInOctets"; speed = "ifSpeed"`
	wideTable   = `measurement = "ifXTable"; device = "sysName"; port = "ifName"; in = "ifHCInOctets"; description = "ifAlias"`
	theLink     = "sw1|e1|in|host=c watch"
)

func TestUnderTablesAPortIsOneLink(t *testing.T) {
	counter := totals(515, 60, wavy(700*mbit, 1))
	for name, c := range map[string]struct{ tables, format string }{
		"two measurements":     {watch(wideTable, narrowTable), narrowLine + "\n" + wideLine},
		"the narrow is first":  {watch(narrowTable, wideTable), narrowLine + "\n" + wideLine},
		"the wide comes first": {watch(narrowTable, wideTable), wideLine + "\n" + narrowLine},
		"one only describes": {
			watch(wideTable, `measurement = "ifTable"; device = "sysName"; port = "ifDescr"; speed = "ifSpeed"`), narrowLine + "\n" + wideLine,
		},
		"names that say nothing": {
			watch(`measurement = "m"; device = "a"; port = "b"; in = ["x", "y"]; speed = "s"; speed_unit = "kbit/s"; description = "d"`),
			"m,host=c,a=sw1,b=e1,d=uplink x={32}i,y={64}i,s=1e6",
		},
	} {
		statuses, log := newestStatuses(t, c.tables, polled(c.format, counter, 60))
		require.Len(t, statuses, 1, name)
		assert.InEpsilon(t, meanBits(counter[:513], 60), statuses[theLink].Float("mean_bps"), 1e-3, name)
		assert.Subset(t, statuses[theLink].Fields, map[string]any{"speed_bps": 1e9, "description": "uplink"}, name)
		assert.Empty(t, log, name)
	}
}

func TestALinkFallsBackOnItsOtherFeed(t *testing.T) {
	counter := totals(1024, 60, steady(100*mbit))
	both, narrow := polled(narrowLine+"\n"+wideLine, counter, 60), polled(narrowLine, counter, 60)
	rows := slices.Concat(strings.SplitAfter(both, "\n")[:600], strings.SplitAfter(narrow, "\n")[300:600], strings.SplitAfter(both, "\n")[1200:])
	points, _ := estimates(t, watch(wideTable, narrowTable), strings.Join(rows, ""))
	require.Equal(t, "ifInOctets", points[7].Tags["signal"])
	got := points[len(points)-1]
	require.Equal(t, "ifHCInOctets", got.Tags["signal"])
	require.InEpsilon(t, 100*mbit, got.Float("mean_rate"), 1e-6)
	require.Greater(t, got.Float("n"), 1000.0, "the window is kept")
}

func TestALinkThatOutgrows32BitsLeavesAGapRatherThanFallBack(t *testing.T) {
	counter := totals(600, 60, steady(700*mbit))
	both, narrow := polled(narrowLine+"\n"+wideLine, counter, 60), polled(narrowLine, counter, 60)
	input := strings.Join(slices.Concat(strings.SplitAfter(both, "\n")[:600], strings.SplitAfter(narrow, "\n")[300:]), "")
	out, log := run(t, "link_identity = true\n"+watch(wideTable, narrowTable), strings.NewReader(input))
	require.Contains(t, log, "use the 64-bit counter")
	rates := testkit.Parse(t, out, "lrd_rate")
	require.Len(t, rates, 299)
	for _, p := range rates {
		require.InEpsilon(t, 700e6, p.Float("mean"), 1e-6)
	}
}

func TestATableGivesKindAndUnit(t *testing.T) {
	for keys, bitsPerSecond := range map[string]float64{
		`unit = "KiB/s"`:                  8192 * 600,
		`unit = "Mbit/s"`:                 1e6 * 600,
		`kind = "rate"; unit = "bits"`:    600,
		`kind = "rate"`:                   8 * 600,
		`kind = "count"; unit = "kbytes"`: 8000 * 600 / 60,
	} {
		input := lines(130, func(i int) string { return fmt.Sprintf("m,host=h x=600 %d\n", stampAt(60*i)) })
		statuses, _ := newestStatuses(t, watch(`measurement = "m"; out = "x";`+keys), input)
		require.InEpsilon(t, bitsPerSecond, statuses["h|m|out|watch"].Float("mean_bps"), 1e-9, keys)
	}
}

func TestATableReplacesTheDefaultsOfItsMeasurementAlone(t *testing.T) {
	input := polled("net,interface=e0 bytes_recv={64}i\nmysql bytes_sent={64}i\nport rx_bytes={64}i,tx_bytes={64}i", totals(64, 10, steady(mbit)), 10)
	points, _ := estimates(t, watch(`measurement = "mysql"`, `measurement = "port"; in = "rx_bytes"`), input)
	var signals []string
	for _, p := range points {
		signals = append(signals, p.Tags["signal"])
	}
	require.Equal(t, []string{"bytes_recv", "rx_bytes"}, signals)
}

func TestUnderATableAnyOtherTagMayChange(t *testing.T) {
	counter := totals(512, 60, steady(100*mbit))
	points, log := estimates(t, watch(wideTable), lines(len(counter), func(i int) string {
		return fmt.Sprintf("ifXTable,sysName=sw1,ifName=e1,agent_host=192.0.2.%d ifHCInOctets=%di %d\n", i/200, counter[i], stampAt(60*i))
	}))
	require.Empty(t, log)
	got := points[len(points)-1]
	require.Subset(t, got.Fields, map[string]any{"n": int64(512), "gaps": int64(0), "mean_rate": 100 * mbit})
	require.Equal(t, "192.0.2.2", got.Tags["agent_host"])
}

func TestPortsThatATableDoesNotTellApartAreNeverMixed(t *testing.T) {
	first, second := totals(900, 60, steady(100*mbit)), totals(900, 60, steady(300*mbit))
	input := lines(len(first), func(i int) (text string) {
		if i < 500 && i%50 != 49 { // it misses a poll now and then, and at last is gone
			text = fmt.Sprintf("ifXTable,sysName=sw1,ifName=e,index=1 ifHCInOctets=%di %d\n", first[i], stampAt(60*i))
		}
		return text + fmt.Sprintf("ifXTable,sysName=sw1,ifName=e,index=2 ifHCInOctets=%di %d\n", second[i], stampAt(60*i+5))
	})
	points, log := estimates(t, watch(wideTable), input)
	require.Equal(t, 1, strings.Count(log, "\n"), log)
	require.Contains(t, log, `add the tag "index" to device or port`)
	require.Equal(t, "2", points[len(points)-1].Tags["index"])
	for _, p := range points {
		require.InEpsilon(t, map[string]float64{"1": 100 * mbit, "2": 300 * mbit}[p.Tags["index"]], p.Float("mean_rate"), 1e-6)
	}

	statuses, log := newestStatuses(t, watch(strings.Replace(wideTable, `"ifName"`, `["ifName", "index"]`, 1)), input)
	require.Empty(t, log)
	require.ElementsMatch(t, []string{"sw1|e 1|in|watch", "sw1|e 2|in|watch"}, slices.Collect(maps.Keys(statuses)))
}

func TestASeriesThatLacksItsTablesTagIsNamedByDefault(t *testing.T) {
	input := polled("ifXTable,agent_host=r1,ifName=e1 ifHCInOctets={64}i", totals(64, 60, steady(mbit)), 60)
	statuses, log := newestStatuses(t, watch(wideTable), input)
	require.Contains(t, statuses, "r1|e1|in|watch")
	require.Contains(t, log, `lacks the tag "sysName"`)
}

func TestANewTableKeepsTheWindow(t *testing.T) {
	counter := totals(1024, 60, wavy(700*mbit, 2))
	rows := strings.SplitAfter(polled(narrowLine+"\n"+wideLine, counter, 60), "\n")
	state := fmt.Sprintf("link_identity = true\nstate_file = %q\n", filepath.Join(t.TempDir(), "state"))
	estimates(t, state, strings.Join(rows[:1200], ""))
	points, log := estimates(t, state+watch(wideTable, narrowTable), strings.Join(rows[1200:], ""))
	require.NotContains(t, log, "W!")
	require.Len(t, points, 7)
	require.EqualValues(t, 1024, points[6].Fields["n"])
	require.InEpsilon(t, meanBits(counter, 60)/8, points[6].Float("mean_rate"), 1e-6)
}

func TestABadTableIsRefusedByItsKey(t *testing.T) {
	const good = `measurement = "m"; in = "rx"; `
	for tables, want := range map[string]string{
		watch(`in = "rx"`): "measurement is missing",
		watch(`measurement = "lrd_rate"; in = "mean"`):            `measurement = "lrd_rate" is heavytail's own`,
		watch(good + `prot = "ifName"`):                           `unknown key "prot"; did you mean "port"?`,
		watch(`measurement = "if*"`):                              `measurement = "if*" has a wildcard`,
		watch(good + `speed = "1000"`):                            "[[processors.lrd.link]]",
		watch(good + `port = 3`):                                  "port = 3 has the wrong form",
		watch(good + `port = ""`):                                 "port holds an empty name",
		watch(good + `out = "tx*"`):                               `out = "tx*" has a wildcard`,
		watch(good + `out = "rx"`):                                `out names the field "rx", and so does in`,
		watch(good + `device = "a"; port = "a"`):                  `port names the tag "a", and so does device`,
		watch(good + `kind = "gauge"`):                            `kind = "gauge" is not known`,
		watch(good + `unit = "furlongs"`):                         `unit = "furlongs" is not known`,
		watch(good + `unit = "packets"`):                          `unit = "packets" is not known`,
		watch(good + `unit = "Mb"`):                               `unit = "Mb" is not known`,
		watch(good + `unit = "bit/s"; kind = "counter"`):          `unit = "bit/s" is per second`,
		watch(good + `out = "ifOutUcastPkts"`):                    `out = "ifOutUcastPkts" does not seem to count bytes or bits`,
		watch(good + `speed = "capacity"`):                        "add speed_unit",
		watch(good + `speed = "speed"; speed_unit = "fast"`):      `speed_unit = "fast" is not known`,
		watch(good + `speed_unit = "bit/s"`):                      "speed_unit is set without speed",
		watch(`measurement = "m"; unit = "bits"`):                 "kind and unit are for the fields of in and out",
		watch(good, good):                                         `watch entry 2: measurement = "m" has this very table twice`,
		watch(good, `measurement = "m"; out = "rx"`):              `watch entry 2: out = "rx" has another meaning`,
		"[processors.lrd.watch]\nmeasurement = \"m\"\nin = \"x\"": "double brackets",
	} {
		_, err := config.Processor(processorConfig(t, tables))
		assert.ErrorContains(t, err, want)
	}
}
