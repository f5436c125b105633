package table_test

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/unit"
)

func TestAUnitInAHeader(t *testing.T) {
	const minute = 60
	none := unit.Unit{}
	for name, want := range map[string]struct {
		factor float64
		unit   unit.Unit
	}{
		"Mbit/s": {minute * 1e6, unit.Bits}, "In (Mbps)": {minute * 1e6, unit.Bits}, "rxkB/s": {minute * 1e3, unit.Bytes},
		"in_bps": {minute, unit.Bits}, "bits per second": {minute, unit.Bits}, "req/s": {minute, none},
		"bytes_per_sec": {minute, unit.Bytes}, "in [KiB]": {1024, unit.Bytes}, "MBps": {minute * 1e6, unit.Bytes},
		"out_mbps": {minute * 1e6, unit.Bits}, "kb/s": {minute * 1e3, unit.Bits}, "KBPS": {minute * 1e3, unit.Bits},
		"rxpck/s": {minute, unit.Packets}, "kpps": {minute * 1e3, unit.Packets}, "Bytes Received/sec": {minute, unit.Bytes},
		"BytesPerSecond": {minute, unit.Bytes}, "kbit_s": {minute * 1e3, unit.Bits}, "requests/min": {1, none},
		"ifHCInOctets (Gbit/s)": {minute * 1e9, unit.Bits}, "10 Gbps uplink (MiB/s)": {minute << 20, unit.Bytes},
		"rate(node_network_receive_bytes_total[5m])": {minute, unit.Bytes}, "irate(ifHCInOctets[1m]) * 8": {minute, unit.Bits},
		"Gi0/1 Mbps": {minute * 1e6, unit.Bits}, "bytes per 5 min": {1, unit.Bytes}, "Site B": {1, none}, "avg/min": {1, none},
		"Link Bytes": {1, unit.Bytes}, "B/s": {minute, unit.Bytes},
	} {
		t.Run(name, func(t *testing.T) {
			all, _ := readerkit.OpenNoting(t, readerkit.FillTable("time,"+name+"\n", "{iso},{v}"), dataset.Options{})
			require.Len(t, all, 1)
			readerkit.RequireCounts(t, all[0], name, want.factor)
			require.Equal(t, want.unit, all[0].Unit)
		})
	}
}

func TestAUnitElsewhere(t *testing.T) {
	const megabits = 60e6
	for name, c := range map[string]struct {
		heading, pattern string
		kind             dataset.Kind
		factor           float64
	}{
		"a row of units":     {"time,in\nUTC,Mbit/s\n", "{iso},{v}", "", megabits},
		"units in brackets":  {"time,in\n[s],[Mbps]\n", "{s},{v}", "", megabits},
		"a title":            {"Traffic in Mbit/s\n\ntime,in\n", "{iso},{v}", "", megabits},
		"a comment":          {"# unit: Mbit/s\ntime,in\n", "{iso},{v}", "", megabits},
		"a key and a value":  {"Device,r1\nUnit,Mbit/s\nSpeed (Gbps),10\ntime,in\n", "{iso},{v}", "", megabits},
		"the link's speed":   {"Uplink, 10 Gbit/s\ntime,in\n", "{iso},{v}", "", 1},
		"two units in title": {"Mbit/s and kB/s\ntime,in\n", "{iso},{v}", "", 1},
		"cells win":          {"Mbit/s\ntime,in\n", "{iso},{v} kb/s", "", 60e3},
		"--kind count":       {"time,in\n,Mbit/s\n", "{iso},{v}", dataset.Count, 1e6},
	} {
		t.Run(name, func(t *testing.T) {
			all, _ := readerkit.OpenNoting(t, readerkit.FillTable(c.heading, c.pattern), dataset.Options{Kind: c.kind})
			require.Len(t, all, 1)
			readerkit.RequireCounts(t, all[0], "in", c.factor)
		})
	}

	all, _ := readerkit.OpenNoting(t, readerkit.File("time in\n", func(when time.Time, v float64) string {
		if v > 5000 {
			return fmt.Sprint(when.Unix(), " ", v/1000, " Mbit/s")
		}
		return fmt.Sprint(when.Unix(), " ", v, " kbit/s")
	}), dataset.Options{})
	require.Len(t, all, 1)
	readerkit.RequireCounts(t, all[0], "in", 60e3)
}

func TestACounterUnderTheHeaderOfARate(t *testing.T) {
	total := 0.0
	text := "time,kB/s\n" + readerkit.Begin.Add(-time.Minute).Format(time.RFC3339) + ",0\n" + readerkit.File("", func(when time.Time, v float64) string {
		total += v
		return readerkit.ISORow(when, total)
	})
	for _, kind := range []dataset.Kind{dataset.Auto, dataset.Counter} {
		all, _ := readerkit.OpenNoting(t, text, dataset.Options{Kind: kind})
		readerkit.RequireCounts(t, all[0], "kB/s", 1000)
	}
}

func TestTimesHeadersAndOtherColumns(t *testing.T) {
	for name, c := range map[string]struct{ heading, pattern, series, note string }{
		"epochs under any name":   {"foo,v\n", "{s},{v}", "v", ""},
		"epochs last":             {"v,polled\n", "{v},{s}", "v", `"polled" is read as the time`},
		"epochs without a header": {"", "{v} {s}000", "column 1", "milliseconds"},
		"a trailing colon":        {"v,foo\n", "{v},{s}:", "v", ""},
		"brackets":                {"", "[{s}.000] {v}", "column 2", ""},
		"a date in brackets":      {"", "[{2006-01-02T15:04:05 -0700}] {v}", "column 3", ""},
		"compact dates":           {"slot,v\n", "{200601021504},{v}", "v", "without separators"},
		"the date command":        {"", "{Mon Jan _2 15:04:05 MST 2006} {v}", "column 7", ""},
		"syslog":                  {"time v\n", "{Jan _2 15:04:05} {v}", "v", "no year"},
		"AM and PM apart":         {"time v\n", "{03:04:05 PM} {v}", "v", "no date"},
		"JavaScript":              {"time,v\n", "{Mon Jan 02 2006 15:04:05} GMT+0100 (Central European Standard Time),{v}", "v", ""},
		"Kibana":                  {"@timestamp,v\n", `"{Jan 2, 2006 @ 15:04:05.000}",{v}`, "v", ""},
		"ranges":                  {"period,v\n", "{2006-01-02 15:04} - {15:04},{v}", "v", ""},
		"the time before the day": {"time,v,date\n", "{15:04},{v},{2006-01-02}", "v", ""},
		"a date and its hour":     {"date,hour,minute,v\n", "{2006-01-02},{15},{4},{v}", "v", ""},
		"fields":                  {"year,month,day,hour,minute,v\n", "{2006},{1},{2},{15},{4},{v}", "v", ""},
		"a date and epochs":       {"day,stamp,v\n", "{2006-01-02},{s},{v}", "v", ""},
		"the time of the export":  {"exported,time,v\n", "2025-04-01 10:00,{iso},{v}", "v", ""},

		"a second epoch":  {"time,foo,v\n", "{iso},{s},{v}", "v", `"foo" (another time)`},
		"a row number":    {"n,foo,v\n", "{n},{s},{v}", "v", `"n" (a row number)`},
		"a database key":  {"id,time,v\n", "{n}7,{s},{v}", "v", `"id" (an id)`},
		"an interval":     {"time,interval,v\n", "{s},{59|60|61},{v}", "v", "(an interval)"},
		"a percentage":    {"time,%util,loss,v\n", "{s},{1|2|3},{1|2} %,{v}", "v", `"%util" (a percentage), "loss" (a percentage)`},
		"a status":        {"time,status_code,v\n", "{s},{200|200|200|404},{v}", "v", "(a code)"},
		"a port":          {"time,srcPort,v\n", "{s},{r},{v}", "v", "(a port)"},
		"a duration":      {"response_time,foo,v\n", "{r},{s},{v}", "v", "(a duration)"},
		"a link's speed":  {"time,ifSpeed,v\n", "{s},1000000000,{v}", "v", ""},
		"a setting":       {"time,bandwidth,v\n", "{s},1000000000,{v}", "v", "(a setting)"},
		"unnamed codes":   {"", "{s},50101,{200|404},{v}", "column 4", `"column 2" (a number that never changes), "column 3" (a code)`},
		"remarks":         {"time,state,v\n", "{s},{ok|ok|warn},{v}", "v", "tells no series apart"},
		"ids that stay":   {"time,pid,src_as,proto,v\n", "{s},77,64500,6,{v}", "pid=77 proto=6 src_as=64500 v", ""},
		"a port's volume": {"time,WAN port\n", "{s},{v}", "WAN port", ""},

		"behind #":            {"# made by a script\n# time in\n", "{s} {v}", "in", ""},
		"behind # and commas": {"#when,in\n", "{iso},{v}", "in", ""},
		"behind #Fields":      {"#Version: 1.0\n#Fields: date time in\n", "{2006-01-02 15:04:05} {v}", "in", ""},
		"a sentence behind #": {"# my data\n", "{s} {v}", "column 2", ""},
		"# for row numbers":   {"#,time,in\n", "{n},{iso},{v}", "in", ""},
		"under a preamble":    {"Device,r1\nPort,eth0\ntime,in\n", "{iso},{v}", "in", ""},
		"numbers in preamble": {"Step,60\nRows,300\nhost,in,time\n", "r1,{v},{iso}", "host=r1 in", ""},
		"above a rule":        {"time | in\n-----|---\n", "{iso} | {v}", "in", ""},
		"above types":         {"time,in\ndatetime,float\n", "{iso},{v}", "in", ""},
		"no name for times":   {"in util\n", "{s} {v} 5", "in", ""},
	} {
		t.Run(name, func(t *testing.T) {
			all, notes := readerkit.OpenNoting(t, readerkit.FillTable(c.heading, c.pattern), dataset.Options{})
			require.Len(t, all, 1)
			readerkit.RequireCounts(t, all[0], c.series, 1)
			require.Contains(t, notes, c.note)
		})
	}
}

func TestJitteredEpochsBesideACounter(t *testing.T) {
	rng := testkit.Rand(8)
	text := ""
	for i := range int64(300) {
		text += fmt.Sprintln(i*i, readerkit.Begin.Unix()+10*i+rng.Int64N(3))
	}
	all, _ := readerkit.OpenNoting(t, text, dataset.Options{})
	require.Len(t, all, 1)
	require.Equal(t, "column 1", all[0].Name())
	require.Equal(t, 10*time.Second, all[0].Length)
}

func TestARowNumberIsNoTime(t *testing.T) {
	all, _ := readerkit.OpenNoting(t, readerkit.FillTable("index,v\n", "{n},{v}"), dataset.Options{Slot: time.Minute})
	require.Len(t, all, 1)
	require.Equal(t, readerkit.Counts, all[0].Values)
}

func TestAHeaderWithFewerNamesThanColumns(t *testing.T) {
	all, _ := readerkit.OpenNoting(t, readerkit.FillTable("Time eth0\nHH:MM:SS KB/s in KB/s out\n", "{15:04:05} {v} {r}"), dataset.Options{})
	require.Len(t, all, 2)
	readerkit.RequireCounts(t, all[0], "eth0", 60e3)
}

func TestFootersAreLeftOut(t *testing.T) {
	for _, footer := range []string{"Summary\nflows,bytes,packets\n1,2,3\n", "(300 rows)\n", "+---+---+\n", "Averages (of 300 values),5\n"} {
		all, notes := readerkit.OpenNoting(t, readerkit.FillTable("time,v\n", "{iso},{v}")+footer, dataset.Options{})
		readerkit.RequireCounts(t, all[0], "v", 1)
		require.NotContains(t, notes, "cut off")
	}
}

func TestCountersAmongEpochsStayCounters(t *testing.T) {
	for _, heading := range []string{"", "eth0\n", "ifInOctets\n"} {
		total := 1_700_000_000
		text := readerkit.File(heading, func(_ time.Time, v float64) string {
			total += int(4 * v)
			return fmt.Sprint(total)
		})
		all, _ := readerkit.OpenNoting(t, text, dataset.Options{})
		require.Equal(t, dataset.Counter, all[0].Kind)
		require.Equal(t, 4*readerkit.Counts[1], all[0].Values[0])
	}
}

func TestTheEndOfSummerTimeLosesNoRows(t *testing.T) {
	change := time.Date(2025, 10, 26, 1, 0, 0, 0, time.UTC)
	first := change.Add(-2 * time.Hour)
	write := func(layout string) []string {
		return readerkit.Rows(func(when time.Time, v float64) string {
			when = first.Add(when.Sub(readerkit.Begin))
			zone := time.FixedZone("CEST", 7200)
			if !when.Before(change) {
				zone = time.FixedZone("CET", 3600)
			}
			return fmt.Sprint(when.In(zone).Format(layout), " ", v)
		})
	}
	reference, _ := readerkit.OpenNoting(t, strings.Join(write(time.RFC3339), ""), dataset.Options{})
	for _, machine := range []*time.Location{time.UTC, time.FixedZone("CET", -5*3600)} {
		was := time.Local
		time.Local = machine
		for _, layout := range []string{time.DateTime + " MST", time.UnixDate, time.DateTime} {
			lines := write(layout)
			all, _ := readerkit.OpenNoting(t, "time v\n"+strings.Join(lines, ""), dataset.Options{})
			readerkit.RequireCounts(t, all[0], "v", 1)
			if layout != time.DateTime {
				require.Equal(t, reference[0].Ends, all[0].Ends)
			}
			slices.Reverse(lines)
			all, _ = readerkit.OpenNoting(t, "time v\n"+strings.Join(lines, ""), dataset.Options{})
			readerkit.RequireCounts(t, all[0], "v", 1)
		}
		time.Local = was
	}
}

func TestEveryCutOfTheLastRow(t *testing.T) {
	for _, pattern := range []string{"{iso},{r}.25", "{s} 1{r}.5 kb/s", `"{2006-01-02 15:04:05}","{r}.125",r1`, "{r}.5;{s}"} {
		text := strings.TrimSuffix(readerkit.FillTable("", pattern), "\n")
		whole, notes := readerkit.OpenNoting(t, text, dataset.Options{Decimal: "point"})
		require.NotContains(t, notes, "cut off")
		require.Len(t, whole[0].Values, len(readerkit.Counts))
		for end := strings.LastIndex(text, "\n") + len("\n\"2"); end < len(text)-2; end++ {
			all, notes := readerkit.OpenNoting(t, text[:end], dataset.Options{Decimal: "point"})
			require.Len(t, all, 1)
			require.Equal(t, whole[0].Values[:len(readerkit.Counts)-1], all[0].Values, text[end-30:end])
			require.Contains(t, notes, "cut off", text[end-30:end])
		}
	}
	all, notes := readerkit.OpenNoting(t, "1,81\n2,63\n3,82\n4,20\n5\n", dataset.Options{})
	require.Equal(t, []float64{81, 63, 82, 20}, all[0].Values)
	require.Contains(t, notes, "line 5, the last, looks cut off")
}

func TestTablesOfEvents(t *testing.T) {
	list := readerkit.PoissonArrivals(5, 3000, 5*time.Minute)
	want := readerkit.BytesPerSlot(list, time.Second)
	rng := testkit.Rand(6)
	address := func() string { return fmt.Sprint("192.0.2.", rng.IntN(200)) }
	seconds := func(a readerkit.Arrival) string { return strings.Split(a.Epoch(), ".")[0] }
	for name, c := range map[string]struct {
		heading string
		row     func(readerkit.Arrival) string
		series  []string
	}{
		"flows": {"ts,src,sport,dport,proto,rtt,packets,bytes\n", func(a readerkit.Arrival) string {
			return fmt.Sprintf("%s,%s,%d,443,6,%.2f,%d,%d", a.Epoch(), address(), 1024+rng.IntN(60000), rng.Float64(), 1+rng.IntN(9), a.Size)
		}, []string{"bytes", "packets", "events"}},
		"requests by the second": {"time,method,status,size\n", func(a readerkit.Arrival) string {
			return fmt.Sprintf("%s,%s,%d,%d", seconds(a), []string{"GET", "POST"}[rng.IntN(2)], 200+rng.IntN(2), a.Size)
		}, []string{"size", "events"}},
		"no header": {"", func(a readerkit.Arrival) string { return fmt.Sprint(address(), " ", a.Epoch(), " ", a.Size) }, []string{"column 3", "events"}},
		"packets": {"No.,Time,Source,Length\n", func(a readerkit.Arrival) string {
			return fmt.Sprintf("1,%s,%s,%d", a.Epoch(), address(), a.Size)
		}, []string{"bytes", "packets"}},
	} {
		t.Run(name, func(t *testing.T) {
			all, _ := readerkit.OpenNoting(t, c.heading+readerkit.ArrivalLines(list, c.row), dataset.Options{Slot: time.Second})
			var names []string
			for _, s := range all {
				names = append(names, s.Name())
			}
			require.Equal(t, c.series, names)
			require.Equal(t, want, all[0].Values)
			require.EqualValues(t, len(list), floats.Sum(all[len(all)-1].Values))
		})
	}

	posted := 0.0
	text := "time,method,size\n" + readerkit.ArrivalLines(list, func(a readerkit.Arrival) string {
		if rng.IntN(3) > 0 {
			return fmt.Sprint(a.Epoch(), ",GET,", a.Size)
		}
		posted += float64(a.Size)
		return fmt.Sprint(a.Epoch(), ",POST,", a.Size)
	})
	all, _ := readerkit.OpenNoting(t, text, dataset.Options{Where: []string{"method=POST"}, Columns: []string{"size"}})
	require.Len(t, all, 1)
	require.Equal(t, posted, floats.Sum(all[0].Values))
}

func TestStaggeredPollsWithLossesAreNoEvents(t *testing.T) {
	for seed := range uint64(10) {
		rng := testkit.Rand(seed)
		hosts := 2 + rng.IntN(6)
		text := "time,host,bytes\n"
		for i := range 200 * hosts {
			if host := i % hosts; rng.IntN(10) > 0 {
				text += fmt.Sprintf("%d,192.0.2.%d,%d\n", int(readerkit.Begin.Unix())+i/hosts*60+host*host+rng.IntN(3), host, 100+rng.IntN(1000))
			}
		}
		all, _ := readerkit.OpenNoting(t, text, dataset.Options{})
		require.Len(t, all, hosts)
		require.Equal(t, dataset.Count, all[0].Kind)
	}
}

func wideTable(columns, rows int) string {
	var b strings.Builder
	b.WriteString("time")
	for i := range columns - 1 {
		fmt.Fprintf(&b, ",c%d", i)
	}
	for i := range rows {
		fmt.Fprintf(&b, "\n%d%s", readerkit.Begin.Unix()+int64(60*i), strings.Repeat(fmt.Sprint(",", i*i%7), columns-1))
	}
	return b.String() + "\n"
}

func BenchmarkTheWidestTable(b *testing.B) {
	text := wideTable(1<<14, 30)
	for b.Loop() {
		all, err := readerkit.Open(text, dataset.Options{})
		require.NoError(b, err)
		require.Len(b, all, 1<<14-1)
	}
}

func TestRefusalsOfTablesOfferOnlyWhatHelps(t *testing.T) {
	type options = dataset.Options
	untimed := &options{TimeColumn: "none", Slot: time.Minute}
	clean := readerkit.FillTable("time,v\n", "{iso},{v}")
	total := readerkit.Begin.Unix()
	twoCounters := readerkit.File("a,b\n", func(_ time.Time, v float64) string {
		total += int64(v)
		return fmt.Sprint(total-readerkit.Begin.Unix(), ",", total)
	})
	unnamedEvents := readerkit.ArrivalLines(readerkit.PoissonArrivals(7, 300, time.Minute), func(a readerkit.Arrival) string {
		return fmt.Sprint(a.Epoch(), " /page", a.Size, " ", a.Size%7, " ", a.Size)
	})
	for name, c := range map[string]struct {
		text, cause, flags string
		given              options
		remedy             *options
	}{
		"no times":           {text: "#N/A,5\n#N/A,6\n#N/A,7\n", cause: "where the times should be", flags: "--time-column --slot", remedy: untimed},
		"unknown dates":      {text: readerkit.FillTable("wann,v\n", "{2}. März 2025 {15:04},{v}"), cause: "no known form", flags: "--time-column --slot", remedy: untimed},
		"unknown days":       {text: readerkit.FillTable("a,b,v\n", "{2} mars 2025,{15:04},{v}"), cause: "no known form", flags: "--time-column", remedy: &options{TimeColumn: "b"}},
		"a time with points": {text: readerkit.FillTable("a,v\n", "{15.04.05},{v}"), cause: "no known form", flags: "--time-column --slot", remedy: untimed},
		"only epochs":        {text: readerkit.FillTable("", "{s}"), cause: "looks like epochs", flags: "--time-column", remedy: untimed},
		"epochs or not":      {text: twoCounters, cause: "epochs or a counter", flags: "--time-column --time-column", remedy: untimed},
		"India or Israel":    {text: readerkit.FillTable("time,v\n", "{2006-01-02 15:04} IST,{v}"), cause: "India (+0530)"},
		"a zone later on":    {text: clean + "2025-03-02 04:00 CST,1\n", cause: "China (+0800)"},
		"an unknown zone":    {text: readerkit.FillTable("time,v\n", "{2006-01-02 15:04} XYZT,{v}"), cause: "XYZT"},
		"a bad time":         {text: clean + "soon,1\n", cause: `line 302: "soon"`},
		"a bad number":       {text: clean + "2025-03-02T04:00:00Z,many\n", cause: `"many" in "v"`},
		"a long row":         {text: clean + "2025-03-02T04:00:00Z,1,2\n", cause: "3 cells"},
		"only a status":      {text: readerkit.FillTable("time,status\n", "{s},{200|404}"), cause: "(a code)", flags: "--column", remedy: &options{Columns: []string{"status"}}},
		"only a share":       {text: readerkit.FillTable("time,load\n", "{s},{v}%"), cause: "(a percentage)", flags: "--column", remedy: &options{Columns: []string{"load"}}},
		"only times":         {text: readerkit.FillTable("time,host\n", "{iso},r1"), cause: "no column of numbers", flags: "--kind", remedy: &options{Kind: dataset.Packets}},
		"an unknown unit":    {text: readerkit.FillTable("time,v\n", "{iso},{v} Erl"), cause: "unit that is not known"},
		"run together":       {text: readerkit.FillTable("", "{s}^{v}"), cause: "run together", flags: "--delimiter", remedy: &options{Delimiter: "^"}},
		"two uses of a mark": {text: readerkit.FillTable("time;v\n", "{s}.5;{1.234|56.789|999}"), cause: "for thousands", flags: "--decimal --decimal", remedy: &options{Decimal: "point"}},
		"a bad first row":    {text: "time,v\n1740866340,many\n" + readerkit.FillTable("", "{s},{v}"), cause: `line 2: "many"`},
		"only a header":      {text: "time,v\n", cause: "no numbers below"},
		"only comments":      {text: "# a\n# b\n", cause: "only comments"},
		"prose":              {text: "Dear all\nthe link was slow\n", cause: "no column of numbers"},
		"too wide":           {text: wideTable(100_000, 3), cause: "100000 columns, and at most 16384"},
		"a very long line":   {text: wideTable(400_000, 1), cause: "longer than 2 MiB"},
		"which size":         {text: unnamedEvents, cause: "rows are events", flags: "--column --column", remedy: &options{Columns: []string{"column 4"}}},
		"no such tag":        {text: clean, given: options{Where: []string{"host=a"}}, cause: `use one of: "time", "v"`, flags: "--where"},
		"no such column":     {text: clean, given: options{Columns: []string{"bytes"}}, cause: `use one of: "time", "v"`, flags: "--column"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := readerkit.Open(c.text, c.given)
			require.ErrorContains(t, err, c.cause)
			require.Equal(t, c.flags, strings.Join(regexp.MustCompile(`--[a-z-]+`).FindAllString(err.Error(), -1), " "), err)
			if c.remedy != nil {
				_, err = readerkit.Open(c.text, *c.remedy)
				require.NoError(t, err)
			}
		})
	}
}

func TestSampleTables(t *testing.T) {
	for name, want := range map[string]struct {
		series []string
		slot   time.Duration
		slots  int
		rate   float64 // of the first series
	}{
		"cacti.csv":       {[]string{"Inbound", "Outbound"}, 5 * time.Minute, 600, 1e6},
		"prtg-ranges.csv": {[]string{"Traffic In (Speed)"}, time.Minute, 600, 40e6},
		"prtg-counts.csv": {[]string{"Traffic In (Speed)", "Packets (Volume)"}, time.Minute, 600, 40e6},
		"zone-names.csv":  {[]string{"bytes"}, time.Minute, 2000, math.NaN()},
		"cut-off.csv":     {[]string{"column 2"}, time.Second, 299, math.NaN()},
	} {
		all, err := dataset.Open(testkit.ExportFile(t, name), nil, io.Discard, dataset.Options{})
		require.NoError(t, err)
		require.Len(t, all, len(want.series), name)
		for i, s := range all {
			require.Equal(t, want.series[i], s.Name())
			require.Equal(t, want.slot, s.Length, name)
			require.Len(t, s.Values, want.slots, name)
			require.False(t, floats.HasNaN(s.Values), name)
		}
		if !math.IsNaN(want.rate) {
			require.InEpsilon(t, want.rate, floats.Sum(all[0].Values)/float64(want.slots)/want.slot.Seconds(), 0.05, name)
			require.Equal(t, unit.Bits, all[0].Unit)
		}
	}
}

// Fuzzing by bytes seldom builds a table, so this builds them from the names and cells that the rules look for.
func TestRandomTablesAreReadOrRefused(t *testing.T) {
	names := []string{
		"time", "date", "hour", "year", "month", "day", "#", "# time", "", "id", "port", "bytes", "In (Mbps)", "unit", "speed", "len", "(Mbps)",
		"_time", "_field", "_value", "Date Time", "Date Time(RAW)", "In (speed)", "In (speed)(RAW)", "Total", "Summary", "%",
	}
	cells := []string{
		"{iso}", "{s}", "{v}", "{n}", "{r}", "{15:04}", "{2006-01-02}", "{Jan 2}", "{3:04 PM}", "CET", "{kb/s|Mb/s}", "", "#N/A", "{a|b}",
		"{s}:", "-{v}", "{v} %", "{r} #", "10.0.0.{1|2|3}", "{|5}", "45658.04{r}", "2025", "{iso|x}",
	}
	options := []dataset.Options{
		{}, {}, {Kind: dataset.Packets}, {Kind: dataset.Samples}, {TimeColumn: "none"}, {TimeColumn: "date"},
		{Columns: []string{"bytes"}}, {Tags: []string{"port"}}, {Where: []string{"id=a"}},
	}
	for seed := range uint64(300) {
		rng := testkit.Rand(seed)
		delimiter := []string{",", " ", "\t", ";"}[rng.IntN(4)]
		width := 1 + rng.IntN(5)
		line := func(from []string, n int) string {
			var picked []string
			for range n {
				picked = append(picked, from[rng.IntN(len(from))])
			}
			return strings.Join(picked, delimiter)
		}
		heading := ""
		for range rng.IntN(3) {
			heading += line(names, width+rng.IntN(5)/4-rng.IntN(5)/4) + "\n"
		}
		text := readerkit.FillTable(heading, line(cells, width))
		text = text[:rng.IntN(min(len(text), 2000))] + []string{"", "\n" + heading + line(names, width)}[rng.IntN(2)]
		o := options[rng.IntN(len(options))]
		require.NotPanics(t, func() {
			all, err := readerkit.Open(text, o)
			require.True(t, err != nil || len(all) > 0)
		}, "seed %d", seed)
	}
}

func TestAUnitThatIsJoinedToAWord(t *testing.T) {
	for name, factor := range map[string]float64{"InAveragebps": 60, "Out_Maxbps": 60, "Peakbps": 60, "Avgbps": 60, "InAveragembps": 60e6} {
		all, _ := readerkit.OpenNoting(t, readerkit.FillTable("DateTime,"+name+"\n", "{iso},{v}"), dataset.Options{})
		readerkit.RequireCounts(t, all[0], name, factor)
		require.Equal(t, unit.Bits, all[0].Unit, name)
	}
	_, notes := readerkit.OpenNoting(t, readerkit.FillTable("DateTime,InAverageBps\n", "{iso},{v}"), dataset.Options{})
	require.Contains(t, notes, "if it stands for bits")
}

func TestADirectionBelowTheAxisIsTurnedRound(t *testing.T) {
	for kind, factor := range map[dataset.Kind]float64{dataset.Auto: 1, dataset.Rate: 60} {
		all, notes := readerkit.OpenNoting(t, readerkit.FillTable("time,received,sent\n", "{iso},{v},-{v}"), dataset.Options{Kind: kind})
		readerkit.RequireCounts(t, all[0], "received", factor)
		readerkit.RequireCounts(t, all[1], "sent", factor)
		require.Contains(t, notes, "sent is never above zero")
	}
	for _, idleRows := range []int{0, 5000} { // the second is more than are held
		all, _ := readerkit.OpenNoting(t, readerkit.EvenTable(9000, time.Minute, func(row int) string {
			return fmt.Sprint(-max(0, row-idleRows+1) * (2 + row%7*row%5))
		}), dataset.Options{Kind: dataset.Count})
		require.EqualValues(t, (9000-idleRows)*(2+8999%7*8999%5), all[0].Values[8999])
	}
	for header, pattern := range map[string]string{"time,net\n": "{iso},{-|}{v}", "time,rx_dbm\n": "{iso},-{v}"} {
		_, err := readerkit.Open(readerkit.FillTable(header, pattern), dataset.Options{})
		require.ErrorContains(t, err, "are negative")
	}
}

func TestZabbixKeyInAHeaderMeansBitsUnlessItIsACounter(t *testing.T) {
	for kind, value := range map[string]func(i int) int{
		"rate":    func(i int) int { return 8000 + 80*(i%2*2-1) },
		"counter": func(i int) int { return 60000*i + 7*(i%2) },
	} {
		text := "Time,net.if.in[ifHCInOctets.3]\n"
		for i := range 100 {
			text += fmt.Sprintln(1735689600+60*i, ",", value(i))
		}
		all, _ := readerkit.OpenNoting(t, text, dataset.Options{})
		require.InEpsilon(t, 8000, floats.Sum(all[0].Values)/float64(len(all[0].Values))*all[0].Unit.Bits/60, 1e-3, kind)
	}
}
