package dataset_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func spelled(layout string) string {
	return readerkit.File("when\tv\n", func(t time.Time, v float64) string { return fmt.Sprint(t.Format(layout), "\t", v) })
}

func thousands(v float64, group, decimal string) string {
	text := strings.Replace(fmt.Sprintf("%.2f", v), ".", decimal, 1)
	if v >= 1000 {
		return text[:1] + group + text[1:]
	}
	return text
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	clean := readerkit.File("time,v\n", readerkit.ISORow)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	require.NoError(t, err)
	var zipped bytes.Buffer
	zip := gzip.NewWriter(&zipped)
	_, _ = io.WriteString(zip, clean)
	require.NoError(t, zip.Close())
	newestFirst := readerkit.Rows(readerkit.ISORow)
	slices.Reverse(newestFirst)
	german := func(t time.Time, v float64) string {
		return t.Format("02.01.2006 15:04") + ";" + thousands(v, ".", ",")
	}
	epoch := func(unit int64) string {
		return readerkit.File("ts,v\n", func(t time.Time, v float64) string { return fmt.Sprint(t.UnixNano()/unit, ",", v) })
	}
	cases := map[string]string{
		"clean": clean, "BOM": "\ufeff" + clean, "UTF-16": utf16, "gzip": zipped.String(), "no header": readerkit.File("", readerkit.ISORow),
		"CRLF": strings.ReplaceAll(clean, "\n", "\r\n"), "CR": strings.ReplaceAll(clean, "\n", "\r"), "double-spaced": strings.ReplaceAll(clean, "\n", "\n\n"),
		"title":        readerkit.File("Uplink report,\nexported 2025-03-02\n,\ntime,v\n", readerkit.ISORow),
		"units row":    readerkit.File("time,v\nUTC,bytes\n", readerkit.ISORow),
		"totals":       clean + ",\nTotal,123\n",
		"newest first": "time,v\n" + strings.Join(newestFirst, ""),
		"German":       readerkit.File("Zeit;Gr\xf6\xdfe\n", german),
		"sep= line":    readerkit.File("sep=;\nZeit;v\n", german),
		"quoted": readerkit.File("time,v\n", func(t time.Time, v float64) string {
			return fmt.Sprintf("%q,%q", t.Format(time.DateTime), thousands(v, ",", "."))
		}),
		"French": readerkit.File("date;heure;v\n", func(t time.Time, v float64) string {
			return t.Format("02/01/2006;15:04:05;") + thousands(v, "\u202f", ",")
		}),
		"blanks":  readerkit.File("time v\n", func(t time.Time, v float64) string { return fmt.Sprint(t.Format(time.DateTime), "   ", v) }),
		"seconds": epoch(1e9), "milliseconds": epoch(1e6), "microseconds": epoch(1e3), "nanoseconds": epoch(1),
		"Excel days": readerkit.File("Date,v\n", func(t time.Time, v float64) string { return fmt.Sprintf("%.8f,%v", 25569+float64(t.Unix())/86400, v) }),
		"Grafana rates": readerkit.File("\"Time\",\"eth0\"\n", func(t time.Time, v float64) string {
			if v/60 > 100 {
				return fmt.Sprintf("%s,%.12f kB/s", t.Format(time.DateTime), v/60e3)
			}
			return fmt.Sprintf("%s,%.9f B/s", t.Format(time.DateTime), v/60)
		}),
		"annotated": readerkit.File("#group,false,false,true,true,false,false,true,true,true\n#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string\n"+
			"#default,_result,,,,,,,,\n,result,table,_start,_stop,_time,_value,_field,_measurement,port\n",
			func(t time.Time, v float64) string {
				return ",,0,2025-03-01T00:00:00Z,2025-03-03T00:00:00Z," + readerkit.ISORow(t, v) + ",v,net,7"
			}),
		"line protocol": readerkit.File("", func(t time.Time, v float64) string { return fmt.Sprintf(`m,a=b v=%v,note="x, y" %d`, v, t.UnixNano()) }),
	}
	for _, layout := range []string{
		"1/2/2006 15:04", "02/01/2006 15:04:05", "1/2/06 3:04:05 PM", "2006/01/02 15:04", "02-Jan-2006 15:04", "Jan 2, 2006 15:04:05",
		"2006-01-02 15:04:05.000 -0700", time.RFC1123, time.UnixDate, "15:04:05",
	} {
		cases[layout] = spelled(layout)
	}
	for name, text := range cases {
		all, err := readerkit.Open(text, dataset.Options{})
		require.NoError(t, err, name)
		require.Len(t, all, 1, name)
		require.Equal(t, time.Minute, all[0].Length, name)
		require.Len(t, all[0].Values, len(readerkit.Counts), name)
		require.InDeltaSlice(t, readerkit.Counts, all[0].Values, 1e-6, name)
	}
}

func TestAColumnOfNumbers(t *testing.T) {
	for name, text := range map[string]string{
		"plain":          readerkit.File("", func(_ time.Time, v float64) string { return fmt.Sprint(v) }),
		"header":         readerkit.File("My link\n\nbytes\n", func(_ time.Time, v float64) string { return fmt.Sprintf("%e", v) }),
		"decimal commas": readerkit.File("", func(_ time.Time, v float64) string { return strings.Replace(fmt.Sprint(v), ".", ",", 1) }),
		"thousands":      readerkit.File("bytes\n", func(_ time.Time, v float64) string { return thousands(v, " ", ",") }),
	} {
		all, err := readerkit.Open(text, dataset.Options{})
		require.NoError(t, err, name)
		require.Equal(t, readerkit.Counts, all[0].Values, name)
	}
}

func TestEmptyRowsAndCellsAreGaps(t *testing.T) {
	all, err := readerkit.Open("5\n-2\n\n7\nNaN\n1\n3\n", dataset.Options{})
	require.NoError(t, err)
	require.Equal(t, "[5 -2 NaN 7 NaN 1 3]", fmt.Sprint(all[0].Values))

	all, err = readerkit.Open("t,a,b\n1,5,9\n2,,3\n3,1,null\n5,4,8\n6,0,1\n7,6,2\n8,2,7\n", dataset.Options{})
	require.NoError(t, err)
	require.Equal(t, "[5 NaN 1 NaN 4 0 6 2] [9 3 NaN NaN 8 1 2 7]", fmt.Sprint(all[0].Values, all[1].Values))
}

func TestLongFilesSplitByTagAndIdlePortsStayCounters(t *testing.T) {
	var b strings.Builder
	for i := range 6000 {
		fmt.Fprintf(&b, "%d,r1,1,%d\n%[1]d,r1,2,9000000000\n", 1700000000+10*i, uint64(i)*1_500_000_000%(1<<32))
	}
	all, err := readerkit.Open("time,host,ifIndex,in\n"+b.String(), dataset.Options{})
	require.NoError(t, err)
	require.Equal(t, "host=r1 ifIndex=2 in", all[1].Name())
	require.Equal(t, slices.Repeat([]float64{1.5e9}, 5999), all[0].Values)
	require.Equal(t, make([]float64, 5999), all[1].Values)

	all, err = readerkit.Open("time,host,ifIndex,in\n"+b.String(), dataset.Options{Where: []string{"ifIndex=1"}, Slot: time.Minute})
	require.NoError(t, err)
	require.Len(t, all, 1)
	require.InEpsilon(t, 9e9, all[0].Values[5], 1e-9)
}

func TestWhatIsAmbiguousIsRefusedWithTheFlag(t *testing.T) {
	for _, c := range []struct {
		text, want string
		remedy     dataset.Options
	}{
		{"t;v\n1;1.234\n2;5.678\n3;2.000\n", "use --decimal point or --decimal comma", dataset.Options{Decimal: "comma"}},
		{"t\tv\n1\t1,234\n2\t5,678\n3\t2,000\n", "use --decimal point or --decimal comma", dataset.Options{Decimal: "point"}},
		{"12,5\n3,25\n40,75\n8,5\n", "--delimiter none", dataset.Options{Delimiter: "none"}},
		{"d,v\n01/02/2025,5\n02/01/2025,3\n", "--date-order", dataset.Options{DateOrder: "dmy"}},
		{"time,v\n1,5\n1,6\n2,7\n2,1\n3,4\n3,9\n4,1\n4,2\n5,3\n5,4\n6,5\n6,1\n7,1\n7,2\n", "--kind samples", dataset.Options{Kind: dataset.Samples}},
		{"time,v\nmorning,5\nnoon,3\n", "--time-column none", dataset.Options{TimeColumn: "none"}},
		{"time,v\n2025-01-01,about 5\n2025-01-02,3\n2025-01-03,4\n2025-01-04,1\n", `line 2: "about 5" in "v" is not a number`, dataset.Options{}},
		{"t,v\n1,5 Mb/s\n2,3 MB/s\n", "changes its unit", dataset.Options{}},
		{"t,v\n1,5\n2,3\n3,4,9\n4,1\n", "line 4: it has 3 cells", dataset.Options{}},
		{"PK\x03\x04", "save it as CSV", dataset.Options{}},
		{"\x1f\x8b\x08", "gzip data is damaged", dataset.Options{}},
		{" \n", "it is empty", dataset.Options{}},
	} {
		_, err := readerkit.Open(c.text, dataset.Options{})
		require.ErrorContains(t, err, c.want, c.text)
		if strings.Contains(c.want, "--") {
			_, err = readerkit.Open(c.text, c.remedy)
			require.NoError(t, err, c.text)
		}
	}
}

func TestPacketsFromAListAndFromPcapng(t *testing.T) {
	var capture bytes.Buffer
	writer, err := pcapgo.NewNgWriter(&capture, layers.LinkTypeEthernet)
	require.NoError(t, err)
	var list []string
	want, now := make([]float64, 100), readerkit.Begin
	for rng := testkit.Rand(2); now.Sub(readerkit.Begin) < 10*time.Second; now = now.Add(time.Duration(rng.ExpFloat64()*5e3) * time.Microsecond) {
		size := 64 + rng.IntN(1400)
		want[now.Sub(readerkit.Begin)/(100*time.Millisecond)] += float64(size)
		list = append(list, fmt.Sprintf("%d.%06d %d\n", now.Unix(), now.Nanosecond()/1000, size))
		require.NoError(t, writer.WritePacket(gopacket.CaptureInfo{Timestamp: now, Length: size, CaptureLength: 14}, make([]byte, 14)))
	}
	require.NoError(t, writer.Flush())
	forward := strings.Join(list, "")
	slices.Reverse(list)
	for _, text := range []string{forward, strings.Join(list, ""), capture.String()} {
		all, err := readerkit.Open(text, dataset.Options{Slot: 100 * time.Millisecond})
		require.NoError(t, err)
		require.Equal(t, want, all[0].Values)

		all, err = readerkit.Open(text, dataset.Options{Columns: []string{"packets"}})
		require.NoError(t, err)
		require.Equal(t, time.Millisecond, all[0].Length)
		require.EqualValues(t, len(list), floats.Sum(all[0].Values))
	}
}

func TestEveryRealDataSetOpens(t *testing.T) {
	for name, want := range map[string]struct {
		kind          dataset.Kind
		series, slots int
	}{
		"bellcore-paug89-packets-10ms.txt": {dataset.Count, 1, 314282}, "bellcore-paug89-first-252s.tl": {dataset.Packets, 2, 25209},
		"cisco-router-counters.csv": {dataset.Counter, 144, 935}, "ec2-network-in.csv": {dataset.Count, 1, 4730},
		"isp-link-5min.txt": {dataset.Count, 1, 14772}, "nile-minima.txt": {dataset.Count, 1, 663}, "ethernet-4000.txt": {dataset.Count, 1, 4000},
		"moby-dick-word-counts.txt": {dataset.Samples, 1, 18855}, "danish-fire-losses.csv": {dataset.Samples, 1, 2167}, "capture-16s.pcap": {dataset.Packets, 2, 15647},
	} {
		var o dataset.Options
		if strings.HasPrefix(name, "danish") {
			o.Kind = dataset.Samples
		}
		all, err := dataset.Open(testkit.DataFile(t, name), nil, io.Discard, o)
		require.NoError(t, err)
		require.Len(t, all, want.series, name)
		require.Equal(t, want.kind, all[0].Kind, name)
		require.Len(t, all[0].Values, want.slots, name)
		if name == "capture-16s.pcap" {
			require.Equal(t, []float64{3738523, 4631}, []float64{floats.Sum(all[0].Values), floats.Sum(all[1].Values)})
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, seed := range []string{
		"1\n2\n", "t,v\n1,2\n2,3\n", "a b\n1 2\n", "m v=1 1\nm v=2 2\n", "sep=;\n;\n", ",_time,_value,_field\n,2025-01-01,1,f\n,_time\n,x\n",
		"d t v\n2025-01-01 10:00 1\n", "#\n", "time,v\n,1\n", "\xd4\xc3\xb2\xa1", "1,5\n",
		"#N/A,5\n#N/A,6\n", "1,81\n2,63\n3\n", "# time in (Mbps)\n[1735689600] 1\n[1735689660] 2\n", "t,v,unit\n,,\n1,2,kb/s\n2,3,Mb/s",
		"year,month,day,hour,v\n2025,1,1,0,5\n", "Wed Jan 1 10:00:00 CET 2025 5\n", "date,hour,v\n2025-01-01,1,2\n",
		"Date Time,Date Time(RAW),In (speed),In (speed)(RAW)\n1/1/2025 1:00:00 AM - 1:05:00 AM,45658.0451388889,8 kbit/s,1000.0\nSums,,,\n",
		"Title,a\nVertical Label,bits/s\nStart,2025-01-01\nEnd,2025-01-02\nStep,300\nRows,1\nDate,in\n2025-01-01 00:00:00,-1\n",
	} {
		f.Add(seed)
	}
	readerkit.Fuzz(f)
}
