package zabbix_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/dataset/format/zabbix"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
)

func zabbixExports() map[string]readerkit.Export {
	// One item goes up and down and the other is a counter, though both are called "value".
	items := func(layout, separator string) string {
		return readerkit.PrintPolls(separator, func(p readerkit.Poll) string {
			return fmt.Sprintf(layout, 50101, p.End, p.In, 500000000) + separator + fmt.Sprintf(layout, 50102, p.End, p.InCounter, 500000000)
		})
	}
	lines := func(layout string) string { return items(layout, "\n") + "\n" }
	want := []readerkit.Series{{Name: "itemid=50101 value", Count: readerkit.InValue}, {Name: "itemid=50102 value", Count: readerkit.InVolume, Counter: true}}
	const rule = "+--------+-------+\n"
	const named = "Interface eth0: Bits received"
	plain := func(suffix string) string {
		return readerkit.Backward("\n", readerkit.PrintPolls("\n", func(p readerkit.Poll) string {
			return fmt.Sprint(time.Unix(p.End+19800, 0).UTC().Format("2006-01-02 03:04:05 PM "), p.End, p.In) + suffix
		})) + "\n"
	}
	bitRate := []readerkit.Series{{Name: "host=sw1 " + named, Count: readerkit.InVolume, Bits: 1}}
	return map[string]readerkit.Export{
		"Zabbix TSV":       {Text: "itemid\tclock\tvalue\tns\n" + lines("%d\t%d\t%d\t%d"), Want: want, Note: "--kind rate"},
		"Zabbix CSV":       {Text: `"itemid","clock","value","ns"` + "\n" + lines(`"%d","%d","%d.0000","%d"`), Want: want, Note: ""},
		"Zabbix no header": {Text: lines("%d|%d|%d|%d"), Want: want, Note: "no header"},
		"Zabbix mysql":     {Text: rule + "| itemid | clock | value | ns |\n" + rule + lines("| %d | %d | %12d | %d |") + rule + "240 rows in set (0.00 sec)\n", Want: want, Note: ""},
		"Zabbix psql":      {Text: " itemid | clock | value | ns\n---+---+---+---\n" + lines(" %d | %d | %12d | %d") + "(240 rows)\n\n", Want: want, Note: ""},
		"Zabbix mysqldump": {Text: "-- dump\nINSERT INTO `history_uint` VALUES " + items("(%d,%d,%d,%d)", ",") + ";\nINSERT INTO `other` VALUES (1,2);\n", Want: want, Note: ""},
		"Zabbix pg_dump":   {Text: "SET x = 0;\nCOPY public.history (itemid, clock, value, ns) FROM stdin;\n" + lines("%d\t%d\t%d\t%d") + "\\.\n-- done\n", Want: want, Note: ""},
		"Zabbix API":       {Text: `{"jsonrpc":"2.0","result":[` + items(`{"itemid":"%d","clock":"%d","value":"%d","ns":"%d"}`, ",") + `],"id":1}`, Want: want, Note: ""},
		"Zabbix real time": {Text: readerkit.PollLines(func(p readerkit.Poll) string {
			return fmt.Sprintf(`{"host":{"host":"sw1","name":"Switch"},"itemid":7,"name":%q,"clock":%d,"ns":1,"value":%d,"type":3}`+"\n"+
				`{"host":"sw1","itemid":8,"name":"Version","clock":%[2]d,"ns":1,"value":"7","type":1}`, named, p.End, p.In)
		}), Want: []readerkit.Series{{Name: "host=sw1 itemid=7 " + named, Count: readerkit.InVolume, Bits: 1}}, Note: ""},
		"Zabbix plain text":        {Text: "sw1: " + named + "\n" + plain(""), Want: bitRate, Note: ""},
		"Zabbix plain text, items": {Text: plain(` "sw1: ` + named + `"`), Want: bitRate, Note: ""},
	}
}

func TestExports(t *testing.T) { readerkit.CheckExports(t, zabbix.Formats, zabbixExports()) }

var zabbixRefusals = map[string]string{
	`{"jsonrpc":"2.0","error":{"data":"Not authorized."}}`: "Not authorized",
}

func TestRefusalsNameTheCause(t *testing.T) { readerkit.CheckRefusals(t, zabbixRefusals) }

func FuzzExports(f *testing.F) { readerkit.FuzzExports(f, zabbixExports(), zabbixRefusals) }

func TestZabbixTrendsAreRatesOverTheHourThatTheyBegin(t *testing.T) {
	hour := func(p readerkit.Poll) int64 {
		return readerkit.PollStart + (p.End-readerkit.Polls[0].End)/readerkit.PollStep*3600
	}
	for _, c := range []struct{ header, layout string }{
		{"itemid,clock,num,value_min,value_avg,value_max\n", "50101,%d,60,1,%d,9999999"},
		{"", "50101\t%d\t60\t1\t%d\t9999999"},
		{"", `{"itemid":50101,"clock":%d,"count":60,"min":1,"avg":%d,"max":9999999,"type":3}`},
	} {
		all, err := readerkit.Open(c.header+readerkit.PollLines(func(p readerkit.Poll) string { return fmt.Sprintf(c.layout, hour(p), p.In) }), dataset.Options{})
		require.NoError(t, err)
		require.Len(t, all, 1)
		require.Equal(t, "itemid=50101 value_avg", all[0].Name())
		require.Equal(t, time.Hour, all[0].Length)
		require.Equal(t, int64(readerkit.PollStart+3600)*1e9, all[0].Ends[0])
		require.InEpsilon(t, readerkit.Polls[0].In*3600, all[0].Values[0], 1e-9)
	}
}

func TestOctetsInAZabbixKeyAreBitsUnlessTheyKeepGrowing(t *testing.T) {
	for _, key := range []string{"net.if.in[ifHCInOctets.3]", "ifOutOctets[eth0]"} {
		export := func(value func(readerkit.Poll) int64) string {
			return "itemid,key_,clock,value\n" + readerkit.PollLines(func(p readerkit.Poll) string { return fmt.Sprint("40211,", key, ",", p.End, ",", value(p)) })
		}
		name := "itemid=40211 " + key
		for _, kind := range []dataset.Kind{dataset.Auto, dataset.Rate} {
			all, _ := readerkit.OpenNoting(t, export(readerkit.InValue), dataset.Options{Kind: kind})
			readerkit.RequirePolled(t, []readerkit.Series{{Name: name, Count: readerkit.InVolume, Bits: 1}}, all)
		}
		all, _ := readerkit.OpenNoting(t, export(func(p readerkit.Poll) int64 { return p.InCounter }), dataset.Options{})
		readerkit.RequirePolled(t, []readerkit.Series{{Name: name, Count: readerkit.InVolume, Counter: true, Bits: 8}}, all)
	}
}

func TestZabbixRowsWithSmallIDsAndNoHeaderAreRefused(t *testing.T) {
	for column, row := range map[string]func(readerkit.Poll) string{
		"column 3": func(p readerkit.Poll) string { return fmt.Sprint(42, p.End, p.In, p.Out*1999) },
		"column 5": func(p readerkit.Poll) string {
			return fmt.Sprint(42, readerkit.PollStart+(p.End-readerkit.PollStart)*12, 60, p.Out, p.In, 2*p.In)
		},
	} {
		_, err := readerkit.Open(readerkit.PollLines(row), dataset.Options{})
		require.ErrorContains(t, err, `--time-column "column 2" --tag "column 1" --column "`+column)
		all, _ := readerkit.OpenNoting(t, readerkit.PollLines(row), dataset.Options{TimeColumn: "column 2", Tags: []string{"column 1"}, Columns: []string{column}})
		require.Len(t, all, 1)
		require.EqualValues(t, readerkit.Polls[7].In, all[0].Values[7])
	}
	numbered := readerkit.PollLines(func(p readerkit.Poll) string {
		return fmt.Sprint((p.End-readerkit.PollStart)/readerkit.PollStep, p.End, p.In, p.Out*1999)
	})
	all, _ := readerkit.OpenNoting(t, numbered, dataset.Options{})
	require.Len(t, all, 2)
}
