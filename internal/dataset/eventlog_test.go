package dataset_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/unit"
)

// eventForm is one way to write a list of events.
type eventForm struct {
	noun, header string
	line         func(a arrival) string
}

const (
	zeekHeader = "#separator \\x09\n#unset_field\t-\n#path\tconn\n" +
		"#fields\tts\tuid\tid.orig_p\tproto\tduration\torig_bytes\torig_pkts\torig_ip_bytes\tresp_ip_bytes\n" +
		"#types\ttime\tstring\tport\tenum\tinterval\tcount\tcount\tcount\tcount\n"
	wiresharkHeader = `"No.","Time","Source","Destination","Protocol","Length","Info"` + "\n"
	tsharkTime      = "Jan _2, 2006 15:04:05.000000000 MST"
	apacheTime      = "02/Jan/2006:15:04:05 -0700"
)

func zeekLine(a arrival) string {
	return fmt.Sprintf("%s\tC1\t443\t%s\t0.0\t-\t2\t40\t%d", a.epoch(), []string{"tcp", "udp"}[a.size%2], a.size-40)
}

func accessLine(a arrival) string {
	return fmt.Sprintf(`192.0.2.1 - - [%s] "GET / HTTP/1.1" %d %d`, a.at.Format(apacheTime), 200+a.size%2*204, a.size)
}

func wiresharkLine(when string, a arrival) string {
	return fmt.Sprintf(`"%d","%s","::1","::1","TCP","%d","80 > 5 ""a"",""b"" [ACK], \"c\""`, a.at.Sub(begin)/1000, when, a.size)
}

func sinceBegin(a arrival) string { return fmt.Sprintf("%.6f", a.at.Sub(begin).Seconds()) }

var eventForms = map[string]eventForm{
	"tshark with ports": {"packets", "frame.number\ttcp.srcport\tframe.time_epoch\tip.len\tframe.len\tip.src\n", func(a arrival) string {
		return fmt.Sprintf("7\t\t%s\t%d\t%d\t", a.epoch(), a.size-14, a.size)
	}},
	"tshark with bare commas": {"packets", "frame.time,ip.src,_ws.col.Info,frame.len\n", func(a arrival) string {
		return fmt.Sprintf("%s,10.0.0.1,10.0.0.2,Seq=1, Ack=2,%d", a.at.Format(tsharkTime), a.size)
	}},
	"tshark with commas in Info": {"packets", "frame.time_epoch,ip.src,tcp.srcport,frame.len,_ws.col.Info\n", func(a arrival) string {
		return fmt.Sprintf("%s,10.0.0.1,80,%d,[SYN, ACK]", a.epoch(), a.size)
	}},
	"tshark with blanks": {"packets", "frame.time frame.len\n", func(a arrival) string {
		return fmt.Sprint(a.at.Format(tsharkTime), " ", a.size)
	}},
	"tshark in a tunnel": {"packets", "Running as user \"root\".\nframe.time_relative;ip.len\n", func(a arrival) string {
		return fmt.Sprintf("'%s';'%d,%d'", sinceBegin(a), a.size, a.size-20)
	}},
	"tshark with ISO times": {"packets", "frame.time|frame.len\n", func(a arrival) string {
		return fmt.Sprint(a.at.Format("2006-01-02T15:04:05.000000000-0700"), "|", a.size)
	}},
	"Wireshark": {"packets", wiresharkHeader, func(a arrival) string { return wiresharkLine(sinceBegin(a), a) }},
	"Wireshark with a decimal comma": {"packets", wiresharkHeader, func(a arrival) string {
		return wiresharkLine(strings.Replace(sinceBegin(a), ".", ",", 1), a)
	}},
	"Wireshark with times of day": {"packets", wiresharkHeader, func(a arrival) string {
		return wiresharkLine(a.at.Format("15:04:05.000000"), a)
	}},
	"Zeek": {"events", zeekHeader, zeekLine},
	"zeek-cut": {"events", "ts\tid.resp_p\tresp_bytes\n", func(a arrival) string {
		return fmt.Sprintf("%s\t80\t%d", a.at.Format("2006-01-02T15:04:05-0700"), a.size)
	}},
	"Zeek's JSON": {"events", "", func(a arrival) string {
		return fmt.Sprintf(`{"ts":%s,"uid":"C1","id.orig_p":443,"orig_ip_bytes":40,"resp_ip_bytes":%d,"tunnel_parents":[]}`, a.epoch(), a.size-40)
	}},
	"Zeek's JSON in milliseconds": {"events", "", func(a arrival) string {
		return fmt.Sprintf(`{"ts":%d,"fuid":"F1","seen_bytes":%d}`, a.at.UnixMilli(), a.size)
	}},
	"Zeek's JSON with ISO times": {"events", "", func(a arrival) string {
		return fmt.Sprintf(`{"_path":"http","ts":%q,"status_code":200,"response_body_len":%d}`, a.at.Format(time.RFC3339Nano), a.size)
	}},
	"common log": {"requests", "", accessLine},
	"combined log": {"requests", "", func(a arrival) string {
		zone := time.FixedZone("", a.size%3*19800)
		return fmt.Sprintf(`example.org:443 2001:db8::1 - bo [%s] "GET /\" 200 9 \\" 200 %d "-" "a \"b\"" 17`, a.at.In(zone).Format(apacheTime), a.size)
	}},
	"IIS": {"requests", "#Software: IIS\n#Fields: date time s-port cs(User-Agent) sc-status sc-bytes cs-bytes\n", func(a arrival) string {
		return fmt.Sprintf("%s 443 a+b 200 %d 300", a.at.Format(time.DateTime), a.size)
	}},
	"CloudFront": {"requests", "#Version: 1.0\n#Fields: date time x-edge-location sc-bytes c-ip\n", func(a arrival) string {
		return fmt.Sprintf("%s\tLHR\t%d\t::1", a.at.Format("2006-01-02\t15:04:05"), a.size)
	}},
}

func (f eventForm) write(list []arrival) string { return f.header + arrivalLines(list, f.line) }

func TestEveryFormOfEventListGivesTheSameSlots(t *testing.T) {
	list := poissonArrivals(3, 1000, 100*time.Second)
	for name, form := range eventForms {
		t.Run(name, func(t *testing.T) {
			text := form.write(list)
			cutOff := text + form.line(list[0])[:9]
			for _, text := range []string{text, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), cutOff} {
				all, _ := openNoting(t, text, dataset.Options{Slot: time.Second})
				require.Len(t, all, 2)
				require.Equal(t, []string{"bytes", form.noun}, []string{all[0].Signal, all[1].Signal})
				require.Equal(t, unit.Bytes, all[0].Unit)
				require.Equal(t, form.noun == "packets", all[1].Unit.Packets)
				require.Equal(t, bytesPerSlot(list, time.Second), all[0].Values)
				require.EqualValues(t, len(list), floats.Sum(all[1].Values))
			}
			all, _ := openNoting(t, text, dataset.Options{Kind: dataset.Samples})
			require.Len(t, all[0].Values, len(list))
			require.EqualValues(t, list[5].size, all[0].Values[5])
		})
	}
}

func TestWiresharkTimesSinceThePacketBefore(t *testing.T) {
	list := poissonArrivals(4, 1000, 100*time.Second)
	previous := begin
	text := wiresharkHeader + arrivalLines(list, func(a arrival) string {
		step := a.at.Sub(previous)
		previous = a.at
		return wiresharkLine(fmt.Sprintf("%.6f", step.Seconds()), a)
	})
	all, notes := openNoting(t, text, dataset.Options{Slot: time.Second})
	require.Equal(t, bytesPerSlot(list, time.Second), all[0].Values)
	require.Contains(t, notes, "since the row before")

	bySize := slices.SortedFunc(slices.Values(list), func(a, b arrival) int { return a.size - b.size })
	all, _ = openNoting(t, eventForms["Wireshark"].write(bySize), dataset.Options{Slot: time.Second})
	require.Equal(t, bytesPerSlot(list, time.Second), all[0].Values)
}

func TestZeekColumnsAndConditions(t *testing.T) {
	list := poissonArrivals(5, 2000, 100*time.Second)
	udp := slices.DeleteFunc(slices.Clone(list), func(a arrival) bool { return a.size%2 == 0 })
	testkit.Rand(1).Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	text := eventForms["Zeek"].write(list) + "#close\t2025-03-01-23-00-00\n"

	all, notes := openNoting(t, text, dataset.Options{Where: []string{"proto=udp"}})
	require.Equal(t, bytesPerSlot(udp, 10*time.Millisecond), all[0].Values)
	require.Contains(t, notes, "spread evenly over its duration")
	require.Contains(t, notes, "orig_ip_bytes + resp_ip_bytes")

	all, _ = openNoting(t, text, dataset.Options{Columns: []string{"orig_ip_bytes"}})
	require.EqualValues(t, 40*len(list), floats.Sum(all[0].Values))

	all, _ = openNoting(t, text, dataset.Options{Columns: []string{"orig_pkts"}})
	require.Equal(t, unit.Packets, all[0].Unit)
	require.EqualValues(t, 2*len(list), floats.Sum(all[0].Values))

	dns := "#fields\tts\tid.orig_p\ttrans_id\n" + arrivalLines(list, func(a arrival) string { return a.epoch() + "\t53\t77" })
	all, _ = openNoting(t, dns, dataset.Options{})
	require.Len(t, all, 1)
	require.Equal(t, "events", all[0].Signal)
	require.EqualValues(t, len(list), floats.Sum(all[0].Values))
}

func TestZeekConnectionsFromBeforeTheLogDoNotDiluteIt(t *testing.T) {
	list := poissonArrivals(6, 3000, time.Hour)
	text := eventForms["Zeek"].write(list)
	want := bytesPerSlot(list, time.Minute)
	for age := 10 * time.Minute; age < 5*time.Hour; age += 20 * time.Minute {
		text += fmt.Sprintf("%s\tC2\t22\ttcp\t%.1f\t-\t2\t40\t900\n", arrival{at: begin.Add(-age)}.epoch(), age.Seconds()+60)
		want[0] += 940 / (age.Minutes() + 1) // its last minute
	}
	all, notes := openNoting(t, text, dataset.Options{Slot: time.Minute})
	require.InDeltaSlice(t, want, all[0].Values, 1e-6)
	require.Equal(t, begin.UnixNano(), all[0].Start)
	require.Contains(t, notes, "lasted into it")
}

func TestAccessLogWithFaults(t *testing.T) {
	list := poissonArrivals(7, 3000, 10*time.Minute)
	unsized := fmt.Sprintf(`::1 - - [%s] "-" 408 -`, list[0].at.Format(apacheTime))
	text := "TP/1.1\" 200 5\n" + unsized + "\n" + arrivalLines(list, accessLine)
	all, notes := openNoting(t, text, dataset.Options{})
	require.Equal(t, time.Second, all[0].Length)
	require.Equal(t, begin.UnixNano(), all[0].Start)
	require.Equal(t, bytesPerSlot(list, time.Second), all[0].Values)
	require.EqualValues(t, len(list)+1, floats.Sum(all[1].Values))
	require.Contains(t, notes, "1 of 3002 lines cannot be read")

	all, _ = openNoting(t, text, dataset.Options{Columns: []string{"requests"}, Where: []string{"status=408"}})
	require.Equal(t, []float64{1}, all[0].Values)

	var zipped bytes.Buffer
	writer := gzip.NewWriter(&zipped)
	_, err := io.WriteString(writer, text)
	require.NoError(t, err)
	require.NoError(t, writer.Close())
	all, _ = openNoting(t, zipped.String(), dataset.Options{})
	require.Equal(t, bytesPerSlot(list, time.Second), all[0].Values)
}

func TestEventListsThatAreRefused(t *testing.T) {
	list := poissonArrivals(8, 50, time.Minute)
	zeek := eventForms["Zeek"].write(list)
	access := arrivalLines(list, accessLine)
	wireshark := eventForms["Wireshark"].write(list)
	mixedJSON := `{"_path":"conn","ts":1.5,"orig_bytes":5}` + "\n" + `{"_path":"dns","ts":2.5}` + "\n"
	for _, c := range []struct {
		text, want string
		options    dataset.Options
	}{
		{zeek, "is no size", dataset.Options{Columns: []string{"id.orig_p"}}},
		{zeek, "has a size", dataset.Options{Columns: []string{"orig_bytes"}}},
		{zeek, "both bytes and packets", dataset.Options{Columns: []string{"orig_pkts", "orig_ip_bytes"}}},
		{zeek, "names no field", dataset.Options{Where: []string{"a=b"}}},
		{zeek, "matches --where", dataset.Options{Where: []string{"proto=icmp"}}},
		{zeek, "leave out --kind", dataset.Options{Kind: dataset.Counter}},
		{zeek + "#path\tdns\n", "one kind of log", dataset.Options{}},
		{zeekHeader, "holds no events", dataset.Options{}},
		{mixedJSON, "--where _path=conn", dataset.Options{}},
		{access, "is no size", dataset.Options{Columns: []string{"status"}}},
		{access, "multiple of 1s", dataset.Options{Slot: 100 * time.Millisecond}},
		{strings.ReplaceAll(access, `] "`, `] web "`), "common and combined", dataset.Options{}},
		{"frame.number\ttcp.srcport\tframe.len\n1\t80\t60\n", "has no times", dataset.Options{}},
		{"    1   0.000000  10.0.0.6 → 10.0.0.1  DNS 76 Standard query\n", "-T fields", dataset.Options{}},
		{"frame.time_epoch,ip.src,udp.srcport,frame.len,_ws.col.Info\n1.5,a,b,53,90,x\n2.5,a,b,53,90,x\n", "-E quote=d", dataset.Options{}},
		{wireshark + wireshark, "times start again", dataset.Options{}},
		{wireshark + wiresharkLine("*REF*", list[0]), "time reference", dataset.Options{}},
		{"frame.time_epoch,ip.src,ip.len\n1.5,a,b,90,70\n2.5,a,b,90,70\n", "-E quote=d", dataset.Options{}},
		{"frame.time\nOct 26, 2025 02:59:59.1 CEST\nOct 26, 2025 02:00:00.1 CET\n", "frame.time_epoch", dataset.Options{}},
	} {
		_, err := open(c.text, c.options)
		require.ErrorContains(t, err, c.want)
	}
	all, _ := openNoting(t, mixedJSON, dataset.Options{Where: []string{"_path=conn"}})
	require.Equal(t, []float64{5}, all[0].Values)
}

func TestSampleExportsOfEvents(t *testing.T) {
	for name, want := range map[string]struct{ rate, seconds float64 }{
		"tshark.csv": {70e3, 60}, "zeek-conn.log": {20e3, 120}, "access.log": {20e3, 600}, "untimed.pcapng": {6e3, 20},
	} {
		all, err := dataset.Open(testkit.ExportFile(t, name), nil, io.Discard, dataset.Options{})
		require.NoError(t, err)
		seconds := all[0].Length.Seconds() * float64(len(all[0].Values))
		require.InEpsilon(t, want.seconds, seconds, 0.05, name)
		require.InEpsilon(t, want.rate, floats.Sum(all[0].Values)/seconds, 0.05, name)
	}
}

func FuzzEventsAndSysstat(f *testing.F) {
	list := poissonArrivals(1, 3, time.Second)
	for _, form := range eventForms {
		f.Add(form.write(list))
	}
	for _, form := range sysstatForms {
		f.Add(form.write(2))
	}
	f.Add(pcapngOf(list, 0x80|30))
	f.Fuzz(func(t *testing.T, text string) {
		all, err := open(text, dataset.Options{})
		require.True(t, err != nil || len(all) > 0)
		for _, s := range all {
			require.False(t, slices.ContainsFunc(s.Values, func(v float64) bool { return math.IsInf(v, 0) }))
		}
	})
}

func TestZeekConnectionsAreSpreadOverTheirDuration(t *testing.T) {
	list := poissonArrivals(9, 500, 100*time.Second)
	text := strings.ReplaceAll(eventForms["Zeek"].write(list), "\t0.0\t", "\t2.5\t")
	all, _ := openNoting(t, text, dataset.Options{Slot: time.Second})
	require.InDeltaSlice(t, spreadPerSlot(list, 2500*time.Millisecond, time.Second), all[0].Values, 1e-6)
}
