package zeek_test

import (
	"fmt"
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

const zeekHeader = "#separator \\x09\n#unset_field\t-\n#path\tconn\n" +
	"#fields\tts\tuid\tid.orig_p\tproto\tduration\torig_bytes\torig_pkts\torig_ip_bytes\tresp_ip_bytes\n" +
	"#types\ttime\tstring\tport\tenum\tinterval\tcount\tcount\tcount\tcount\n"

var eventForms = map[string]readerkit.EventForm{
	"Zeek": {Noun: "events", Header: zeekHeader, Line: zeekLine},
	"zeek-cut": {Noun: "events", Header: "ts\tid.resp_p\tresp_bytes\n", Line: func(a readerkit.Arrival) string {
		return fmt.Sprintf("%s\t80\t%d", a.At.Format("2006-01-02T15:04:05-0700"), a.Size)
	}},
	"Zeek's JSON": {Noun: "events", Header: "", Line: func(a readerkit.Arrival) string {
		return fmt.Sprintf(`{"ts":%s,"uid":"C1","id.orig_p":443,"orig_ip_bytes":40,"resp_ip_bytes":%d,"tunnel_parents":[]}`, a.Epoch(), a.Size-40)
	}},
	"Zeek's JSON in milliseconds": {Noun: "events", Header: "", Line: func(a readerkit.Arrival) string {
		return fmt.Sprintf(`{"ts":%d,"fuid":"F1","seen_bytes":%d}`, a.At.UnixMilli(), a.Size)
	}},
	"Zeek's JSON with ISO times": {Noun: "events", Header: "", Line: func(a readerkit.Arrival) string {
		return fmt.Sprintf(`{"_path":"http","ts":%q,"status_code":200,"response_body_len":%d}`, a.At.Format(time.RFC3339Nano), a.Size)
	}},
}

func TestEveryFormGivesTheSameSlots(t *testing.T) { readerkit.CheckForms(t, eventForms) }

func FuzzForms(f *testing.F) { readerkit.FuzzForms(f, eventForms) }

func zeekLine(a readerkit.Arrival) string {
	return fmt.Sprintf("%s\tC1\t443\t%s\t0.0\t-\t2\t40\t%d", a.Epoch(), []string{"tcp", "udp"}[a.Size%2], a.Size-40)
}

func TestZeekColumnsAndConditions(t *testing.T) {
	list := readerkit.PoissonArrivals(5, 2000, 100*time.Second)
	udp := slices.DeleteFunc(slices.Clone(list), func(a readerkit.Arrival) bool { return a.Size%2 == 0 })
	testkit.Rand(1).Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	text := eventForms["Zeek"].Write(list) + "#close\t2025-03-01-23-00-00\n"

	all, notes := readerkit.OpenNoting(t, text, dataset.Options{Where: []string{"proto=udp"}})
	require.Equal(t, readerkit.BytesPerSlot(udp, 10*time.Millisecond), all[0].Values)
	require.Contains(t, notes, "spread evenly over its duration")
	require.Contains(t, notes, "orig_ip_bytes + resp_ip_bytes")

	all, _ = readerkit.OpenNoting(t, text, dataset.Options{Columns: []string{"orig_ip_bytes"}})
	require.EqualValues(t, 40*len(list), floats.Sum(all[0].Values))

	all, _ = readerkit.OpenNoting(t, text, dataset.Options{Columns: []string{"orig_pkts"}})
	require.Equal(t, unit.Packets, all[0].Unit)
	require.EqualValues(t, 2*len(list), floats.Sum(all[0].Values))

	dns := "#fields\tts\tid.orig_p\ttrans_id\n" + readerkit.ArrivalLines(list, func(a readerkit.Arrival) string { return a.Epoch() + "\t53\t77" })
	all, _ = readerkit.OpenNoting(t, dns, dataset.Options{})
	require.Len(t, all, 1)
	require.Equal(t, "events", all[0].Signal)
	require.EqualValues(t, len(list), floats.Sum(all[0].Values))
}

func TestZeekConnectionsFromBeforeTheLogDoNotDiluteIt(t *testing.T) {
	list := readerkit.PoissonArrivals(6, 3000, time.Hour)
	text := eventForms["Zeek"].Write(list)
	want := readerkit.BytesPerSlot(list, time.Minute)
	for age := 10 * time.Minute; age < 5*time.Hour; age += 20 * time.Minute {
		text += fmt.Sprintf("%s\tC2\t22\ttcp\t%.1f\t-\t2\t40\t900\n", readerkit.Arrival{At: readerkit.Begin.Add(-age)}.Epoch(), age.Seconds()+60)
		want[0] += 940 / (age.Minutes() + 1) // its last minute
	}
	all, notes := readerkit.OpenNoting(t, text, dataset.Options{Slot: time.Minute})
	require.InDeltaSlice(t, want, all[0].Values, 1e-6)
	require.Equal(t, readerkit.Begin.UnixNano(), all[0].Start)
	require.Contains(t, notes, "lasted into it")
}

func TestZeekConnectionsAreSpreadOverTheirDuration(t *testing.T) {
	list := readerkit.PoissonArrivals(9, 500, 100*time.Second)
	text := strings.ReplaceAll(eventForms["Zeek"].Write(list), "\t0.0\t", "\t2.5\t")
	all, _ := readerkit.OpenNoting(t, text, dataset.Options{Slot: time.Second})
	require.InDeltaSlice(t, readerkit.SpreadPerSlot(list, 2500*time.Millisecond, time.Second), all[0].Values, 1e-6)
}

func TestEventListsThatAreRefused(t *testing.T) {
	list := readerkit.PoissonArrivals(8, 50, time.Minute)
	zeek := eventForms["Zeek"].Write(list)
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
	} {
		_, err := readerkit.Open(c.text, c.options)
		require.ErrorContains(t, err, c.want)
	}
	all, _ := readerkit.OpenNoting(t, mixedJSON, dataset.Options{Where: []string{"_path=conn"}})
	require.Equal(t, []float64{5}, all[0].Values)
}
