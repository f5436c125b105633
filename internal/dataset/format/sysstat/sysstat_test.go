package sysstat_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/unit"
)

// sysstatForm writes counts as the kB/s and the packets/s that eth0 received. In row, TIME and RATE stand for those.
type sysstatForm struct{ header, row, layout, decimal, footer string }

const sadfNames = "# hostname;interval;timestamp;IFACE;rxpck/s;rxkB/s;rxmcst/s;%ifutil"

var sysstatForms = map[string]sysstatForm{
	"sadf -d": {
		header: "# hostname;interval;timestamp;CPU;%user\nweb;60;2025-03-01 22:00:00 UTC;-1;3.00\n" +
			"web;-1;2025-03-01 21:59:00 UTC;LINUX-RESTART\t(2 CPU)\n" + sadfNames + "\n",
		row:    "web;60;TIME;lo;1.00;1.00;0.00;0.00\nweb;60;TIME;eth0;RATE;RATE;0.00;9.00\n",
		layout: "2006-01-02 15:04:05 UTC",
		footer: "# hostname;interval;timestamp;IFACE;rxerr/s\nweb;60;2025-03-01 22:00:00 UTC;eth0;0.00\n",
	},
	"sadf -dt in German": {row: sadfNames + "\nweb;60;TIME;eth0;RATE;RATE;0,00;9,00\n", layout: time.DateTime, decimal: ","},
	"sadf -dhU":          {header: sadfNames + "[...]\n", row: "web;60;TIME;lo;1.00;1.00;0.00;0.00;eth0;RATE;RATE;0.00;9.00\n"},
	"sadf -p": {
		row:    "web\t60\tTIME\tall\t%user\t3.00\nweb\t60\tTIME\teth0\trxpck/s\tRATE\nweb\t60\tTIME\teth0\trxkB/s\tRATE\n",
		layout: "2006-01-02 15:04:05 UTC",
	},
	"sar with AM and PM": {
		header: "Linux 6.1.0 (web) \t03/01/2025 \t_x86_64_\t(2 CPU)\n\n10:00:00 PM CPU %user\n11:00:00 PM all 3.00\n01:00:00 AM all 3.00\n\n" +
			"09:58:00 PM  LINUX RESTART\t(2 CPU)\n\n09:59:00 PM  IFACE  rxpck/s  rxkB/s  %ifutil\n",
		row:    "TIME  lo  1.00  1.00  0.00\nTIME  eth0  RATE  RATE  9.00\n",
		layout: "03:04:05 PM",
		footer: "Average:  eth0  5.00  5.00  9.00\n09:59:00 PM DEV tps rkB/s %util\n10:00:00 PM eth0 1.00 1.00 1.00\n",
	},
	"sar in German": {
		header: "Linux 6.1.0 (web) \t01.03.2025 \t_x86_64_\t(2 CPU)\n\n21:59:00  IFACE  rxpck/s  rxkB/s\n",
		row:    "TIME  eth0  RATE  RATE\n\nTIME  IFACE  rxpck/s  rxkB/s\n", layout: time.TimeOnly, decimal: ",",
		footer: "Durchschn.:  eth0  5,00  5,00\n",
	},
	"sar --pretty in Korean": {
		header: "Linux 6.1.0 (web) \t2025년 03월 01일 \t_x86_64_\t(2 CPU)\n\n21시 59분 00초  rxpck/s  rxkB/s IFACE\n",
		row:    "TIME  RATE  RATE eth0\n", layout: "15시 04분 05초",
	},
}

func (f sysstatForm) write(n int) string {
	text := f.header
	for i, v := range readerkit.Counts[:n] {
		at := readerkit.Begin.Add(time.Duration(i) * time.Minute)
		when := at.Format(f.layout)
		if f.layout == "" {
			when = fmt.Sprint(at.Unix())
		}
		rate := fmt.Sprintf("%.2f", v)
		if f.decimal != "" {
			rate = strings.Replace(rate, ".", f.decimal, 1)
		}
		text += strings.NewReplacer("TIME", when, "RATE", rate).Replace(f.row)
	}
	return text + f.footer
}

func TestEveryFormOfSysstatGivesTheSameRates(t *testing.T) {
	for name, form := range sysstatForms {
		t.Run(name, func(t *testing.T) {
			all, notes := readerkit.OpenNoting(t, form.write(len(readerkit.Counts)), dataset.Options{Where: []string{"IFACE=eth0"}})
			require.NotContains(t, notes, "cannot be read")
			require.Len(t, all, 2)
			require.Equal(t, "IFACE=eth0 hostname=web rxkB/s", all[0].Name())
			require.Equal(t, "IFACE=eth0 hostname=web rxpck/s", all[1].Name())
			require.Equal(t, []unit.Unit{unit.Bytes, unit.Packets}, []unit.Unit{all[0].Unit, all[1].Unit})
			require.Equal(t, time.Minute, all[0].Length)
			require.Len(t, all[0].Values, len(readerkit.Counts))
			require.Equal(t, readerkit.Begin.UnixNano(), all[0].Ends[0])
			for i, v := range readerkit.Counts {
				require.InDelta(t, v*1024*60, all[0].Values[i], 1e-3)
				require.InDelta(t, v*60, all[1].Values[i], 1e-3)
			}
		})
	}
}

func TestSarDaysThatWereJoined(t *testing.T) {
	for _, layout := range []string{"01/02/06", "02/01/06", "02/01/2006", time.DateOnly} {
		var text string
		for day := range 3 {
			midnight := time.Date(2025, 3, 1+day, 0, 0, 0, 0, time.UTC)
			text += "Linux 6.1.0 (web) \t" + midnight.Format(layout) + " \t_x86_64_\n\n00:00:00 IFACE rxkB/s\n"
			for hour := 1; hour <= 24; hour++ {
				text += fmt.Sprintf("%02d:00:00 eth0 %.2f\n", hour%24, readerkit.Counts[24*day+hour])
			}
		}
		all, _ := readerkit.OpenNoting(t, text, dataset.Options{})
		require.Len(t, all[0].Values, 72, layout)
		require.Equal(t, time.Date(2025, 3, 4, 0, 0, 0, 0, time.UTC).UnixNano(), all[0].Ends[71], layout)
	}
}

func TestSysstatThatIsRefused(t *testing.T) {
	const banner = "Linux 6.1.0 (web) \t03/01/25 \t_x86_64_\n\n"
	for text, want := range map[string]string{
		"01:03:42 UTC; IFACE; lo; rxkB/s; 11; 12;\n":                               "sadf -r",
		banner + "10:00:00 CPU %user\n10:01:00 all 3.00\n":                         "-n DEV",
		banner + "10:00:00 rxkB/s IFACE\n10:01:00 1.2M eth0\n":                     "without -h",
		banner + "10:00:00 下午 IFACE rxkB/s\n10:01:00 下午 eth0 1.00\n":               "S_TIME_FORMAT=ISO",
		"# hostname;interval;timestamp;CPU;%user\nweb;60;1740866400;-1;3.00\n":     "-n DEV",
		"# hostname;interval;timestamp;CPU;%user[...];IFACE;rxkB/s[...]\nweb;60\n": "sadf -h",
	} {
		_, err := readerkit.Open(text, dataset.Options{})
		require.ErrorContains(t, err, want)
	}
	text := sysstatForms["sadf -d"].write(20)
	_, err := readerkit.Open(text, dataset.Options{Columns: []string{"%ifutil"}})
	require.ErrorContains(t, err, "rxmcst/s")
	all, _ := readerkit.OpenNoting(t, text, dataset.Options{Columns: []string{"rxmcst/s"}})
	require.Equal(t, "rxmcst/s", all[0].Signal)
}

func TestSampleExportOfSadf(t *testing.T) {
	all, err := dataset.Open(testkit.ExportFile(t, "sadf.csv"), nil, io.Discard, dataset.Options{})
	require.NoError(t, err)
	require.Len(t, all, 2)
	for i, kilobytes := range []float64{1000, 200} {
		require.InEpsilon(t, kilobytes*1024, stat.Mean(all[i].Values, nil)/60, 0.05)
	}
}

func FuzzSysstat(f *testing.F) {
	for _, form := range sysstatForms {
		f.Add(form.write(2))
	}
	readerkit.Fuzz(f)
}
