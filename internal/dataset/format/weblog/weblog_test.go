package weblog_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
)

const apacheTime = "02/Jan/2006:15:04:05 -0700"

var eventForms = map[string]readerkit.EventForm{
	"common log": {Noun: "requests", Header: "", Line: accessLine},
	"combined log": {Noun: "requests", Header: "", Line: func(a readerkit.Arrival) string {
		zone := time.FixedZone("", a.Size%3*19800)
		return fmt.Sprintf(`example.org:443 2001:db8::1 - bo [%s] "GET /\" 200 9 \\" 200 %d "-" "a \"b\"" 17`, a.At.In(zone).Format(apacheTime), a.Size)
	}},
	"IIS": {Noun: "requests", Header: "#Software: IIS\n#Fields: date time s-port cs(User-Agent) sc-status sc-bytes cs-bytes\n", Line: func(a readerkit.Arrival) string {
		return fmt.Sprintf("%s 443 a+b 200 %d 300", a.At.Format(time.DateTime), a.Size)
	}},
	"CloudFront": {Noun: "requests", Header: "#Version: 1.0\n#Fields: date time x-edge-location sc-bytes c-ip\n", Line: func(a readerkit.Arrival) string {
		return fmt.Sprintf("%s\tLHR\t%d\t::1", a.At.Format("2006-01-02\t15:04:05"), a.Size)
	}},
}

func TestEveryFormGivesTheSameSlots(t *testing.T) { readerkit.CheckForms(t, eventForms) }

func FuzzForms(f *testing.F) { readerkit.FuzzForms(f, eventForms) }

func accessLine(a readerkit.Arrival) string {
	return fmt.Sprintf(`192.0.2.1 - - [%s] "GET / HTTP/1.1" %d %d`, a.At.Format(apacheTime), 200+a.Size%2*204, a.Size)
}

func TestAccessLogWithFaults(t *testing.T) {
	list := readerkit.PoissonArrivals(7, 3000, 10*time.Minute)
	unsized := fmt.Sprintf(`::1 - - [%s] "-" 408 -`, list[0].At.Format(apacheTime))
	text := "TP/1.1\" 200 5\n" + unsized + "\n" + readerkit.ArrivalLines(list, accessLine)
	all, notes := readerkit.OpenNoting(t, text, dataset.Options{})
	require.Equal(t, time.Second, all[0].Length)
	require.Equal(t, readerkit.Begin.UnixNano(), all[0].Start)
	require.Equal(t, readerkit.BytesPerSlot(list, time.Second), all[0].Values)
	require.EqualValues(t, len(list)+1, floats.Sum(all[1].Values))
	require.Contains(t, notes, "1 of 3002 lines cannot be read")

	all, _ = readerkit.OpenNoting(t, text, dataset.Options{Columns: []string{"requests"}, Where: []string{"status=408"}})
	require.Equal(t, []float64{1}, all[0].Values)

	var zipped bytes.Buffer
	writer := gzip.NewWriter(&zipped)
	_, err := io.WriteString(writer, text)
	require.NoError(t, err)
	require.NoError(t, writer.Close())
	all, _ = readerkit.OpenNoting(t, zipped.String(), dataset.Options{})
	require.Equal(t, readerkit.BytesPerSlot(list, time.Second), all[0].Values)
}

func TestEventListsThatAreRefused(t *testing.T) {
	list := readerkit.PoissonArrivals(8, 50, time.Minute)
	access := readerkit.ArrivalLines(list, accessLine)
	for _, c := range []struct {
		text, want string
		options    dataset.Options
	}{
		{access, "is no size", dataset.Options{Columns: []string{"status"}}},
		{access, "multiple of 1s", dataset.Options{Slot: 100 * time.Millisecond}},
		{strings.ReplaceAll(access, `] "`, `] web "`), "common and combined", dataset.Options{}},
	} {
		_, err := readerkit.Open(c.text, c.options)
		require.ErrorContains(t, err, c.want)
	}
}
