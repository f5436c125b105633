package tshark_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
)

const (
	wiresharkHeader = `"No.","Time","Source","Destination","Protocol","Length","Info"` + "\n"
	tsharkTime      = "Jan _2, 2006 15:04:05.000000000 MST"
)

var eventForms = map[string]readerkit.EventForm{
	"tshark with ports": {Noun: "packets", Header: "frame.number\ttcp.srcport\tframe.time_epoch\tip.len\tframe.len\tip.src\n", Line: func(a readerkit.Arrival) string {
		return fmt.Sprintf("7\t\t%s\t%d\t%d\t", a.Epoch(), a.Size-14, a.Size)
	}},
	"tshark with bare commas": {Noun: "packets", Header: "frame.time,ip.src,_ws.col.Info,frame.len\n", Line: func(a readerkit.Arrival) string {
		return fmt.Sprintf("%s,10.0.0.1,10.0.0.2,Seq=1, Ack=2,%d", a.At.Format(tsharkTime), a.Size)
	}},
	"tshark with commas in Info": {Noun: "packets", Header: "frame.time_epoch,ip.src,tcp.srcport,frame.len,_ws.col.Info\n", Line: func(a readerkit.Arrival) string {
		return fmt.Sprintf("%s,10.0.0.1,80,%d,[SYN, ACK]", a.Epoch(), a.Size)
	}},
	"tshark with blanks": {Noun: "packets", Header: "frame.time frame.len\n", Line: func(a readerkit.Arrival) string {
		return fmt.Sprint(a.At.Format(tsharkTime), " ", a.Size)
	}},
	"tshark in a tunnel": {Noun: "packets", Header: "Running as user \"root\".\nframe.time_relative;ip.len\n", Line: func(a readerkit.Arrival) string {
		return fmt.Sprintf("'%s';'%d,%d'", sinceBegin(a), a.Size, a.Size-20)
	}},
	"tshark with ISO times": {Noun: "packets", Header: "frame.time|frame.len\n", Line: func(a readerkit.Arrival) string {
		return fmt.Sprint(a.At.Format("2006-01-02T15:04:05.000000000-0700"), "|", a.Size)
	}},
	"Wireshark": {Noun: "packets", Header: wiresharkHeader, Line: func(a readerkit.Arrival) string { return wiresharkLine(sinceBegin(a), a) }},
	"Wireshark with a decimal comma": {Noun: "packets", Header: wiresharkHeader, Line: func(a readerkit.Arrival) string {
		return wiresharkLine(strings.Replace(sinceBegin(a), ".", ",", 1), a)
	}},
	"Wireshark with times of day": {Noun: "packets", Header: wiresharkHeader, Line: func(a readerkit.Arrival) string {
		return wiresharkLine(a.At.Format("15:04:05.000000"), a)
	}},
}

func TestEveryFormGivesTheSameSlots(t *testing.T) { readerkit.CheckForms(t, eventForms) }

func FuzzForms(f *testing.F) { readerkit.FuzzForms(f, eventForms) }

func wiresharkLine(when string, a readerkit.Arrival) string {
	return fmt.Sprintf(`"%d","%s","::1","::1","TCP","%d","80 > 5 ""a"",""b"" [ACK], \"c\""`, a.At.Sub(readerkit.Begin)/1000, when, a.Size)
}

func sinceBegin(a readerkit.Arrival) string {
	return fmt.Sprintf("%.6f", a.At.Sub(readerkit.Begin).Seconds())
}

func TestWiresharkTimesSinceThePacketBefore(t *testing.T) {
	list := readerkit.PoissonArrivals(4, 1000, 100*time.Second)
	previous := readerkit.Begin
	text := wiresharkHeader + readerkit.ArrivalLines(list, func(a readerkit.Arrival) string {
		step := a.At.Sub(previous)
		previous = a.At
		return wiresharkLine(fmt.Sprintf("%.6f", step.Seconds()), a)
	})
	all, notes := readerkit.OpenNoting(t, text, dataset.Options{Slot: time.Second})
	require.Equal(t, readerkit.BytesPerSlot(list, time.Second), all[0].Values)
	require.Contains(t, notes, "since the row before")

	bySize := slices.SortedFunc(slices.Values(list), func(a, b readerkit.Arrival) int { return a.Size - b.Size })
	all, _ = readerkit.OpenNoting(t, eventForms["Wireshark"].Write(bySize), dataset.Options{Slot: time.Second})
	require.Equal(t, readerkit.BytesPerSlot(list, time.Second), all[0].Values)
}

func TestEventListsThatAreRefused(t *testing.T) {
	list := readerkit.PoissonArrivals(8, 50, time.Minute)
	wireshark := eventForms["Wireshark"].Write(list)
	for _, c := range []struct {
		text, want string
		options    dataset.Options
	}{
		{"frame.number\ttcp.srcport\tframe.len\n1\t80\t60\n", "has no times", dataset.Options{}},
		{"    1   0.000000  10.0.0.6 → 10.0.0.1  DNS 76 Standard query\n", "-T fields", dataset.Options{}},
		{"frame.time_epoch,ip.src,udp.srcport,frame.len,_ws.col.Info\n1.5,a,b,53,90,x\n2.5,a,b,53,90,x\n", "-E quote=d", dataset.Options{}},
		{wireshark + wireshark, "times start again", dataset.Options{}},
		{wireshark + wiresharkLine("*REF*", list[0]), "time reference", dataset.Options{}},
		{"frame.time_epoch,ip.src,ip.len\n1.5,a,b,90,70\n2.5,a,b,90,70\n", "-E quote=d", dataset.Options{}},
		{"frame.time\nOct 26, 2025 02:59:59.1 CEST\nOct 26, 2025 02:00:00.1 CET\n", "frame.time_epoch", dataset.Options{}},
	} {
		_, err := readerkit.Open(c.text, c.options)
		require.ErrorContains(t, err, c.want)
	}
}
