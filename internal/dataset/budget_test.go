package dataset_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// endlessText never ends, so a test that reads it passes only if the reading is stopped.
type endlessText struct {
	piece   func(i int) string
	pieces  int
	pending bytes.Buffer
}

func (e *endlessText) Read(b []byte) (int, error) {
	for e.pending.Len() < len(b) {
		e.pending.WriteString(e.piece(e.pieces))
		e.pieces++
	}
	return e.pending.Read(b)
}

func gzipLayers(t *testing.T, text string, layers int) string {
	t.Helper()
	for range layers {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, err := io.WriteString(w, text)
		require.NoError(t, err)
		require.NoError(t, w.Close())
		text = packed.String()
	}
	return text
}

func TestEndlessInputIsRefusedWithItsCause(t *testing.T) {
	const second = int64(time.Second)
	start := testkit.Epoch.Unix()
	table := readerkit.EvenTable(300, time.Minute, func(i int) string { return fmt.Sprint(i * i % 97) })
	for name, c := range map[string]struct {
		head    string
		piece   func(i int) string
		options dataset.Options
		want    string
	}{
		"a slip of the unit": {
			"time,v\n", func(i int) string { return fmt.Sprintf("%d,%d\n", start+300*int64(i), i*i%97) },
			dataset.Options{Slot: 5 * time.Millisecond}, "--slot 5ms is far shorter than the 5m0s between the rows of v; use --slot 5m0s",
		},
		"too short a slot": {
			"time,v\n", func(i int) string { return fmt.Sprintf("%d,%d\n", start+300*int64(i), i*i) },
			dataset.Options{Slot: time.Second}, "limit for one run: --slot 1s is far shorter than the 5m0s",
		},
		"bursts a day apart": {
			"", func(i int) string { return fmt.Sprintf("m v=%d %d\n", i*i%97, (start+int64(i/50*86400+i%50))*second) },
			dataset.Options{}, "long gaps between them, and with the gaps there are over 10 million slots",
		},
		"packets": {
			"time,size\n", func(i int) string { return fmt.Sprintf("%d,%d\n", start+3600*int64(i), 64+i%1000) },
			dataset.Options{Kind: dataset.Packets, Slot: time.Microsecond}, "its times span 1h0m0s or more",
		},
		"series in a table": {
			"time,host,v\n", func(i int) string { return fmt.Sprintf("%d,h%d,%d\n", start+int64(i%2), i/2, i%97) },
			dataset.Options{}, "over 100000 series",
		},
		"series in line protocol": {
			"", func(i int) string { return fmt.Sprintf("m,host=h%d v=1 %d\n", i, start*second) },
			dataset.Options{}, `over 100000 series, which is the limit for one run, such as "host=h100000 v"; choose some with --where`,
		},
		"blank lines":   {table, func(int) string { return strings.Repeat(" \n", 512) }, dataset.Options{}, "MiB of blank lines"},
		"only blanks":   {"", func(int) string { return strings.Repeat("\n", 512) }, dataset.Options{}, "are blank"},
		"an open quote": {table + `1,"`, func(int) string { return strings.Repeat("1,2\n", 128) }, dataset.Options{}, "a quote is not closed"},
		"one line":      {table, func(int) string { return strings.Repeat("1", 512) }, dataset.Options{}, "a line of over 16 MiB"},
	} {
		text := io.MultiReader(strings.NewReader(c.head), &endlessText{piece: c.piece})
		_, err := dataset.Open("-", text, io.Discard, c.options)
		assert.ErrorContains(t, err, c.want, name)
	}
}

func TestAllSeriesShareOneBudget(t *testing.T) {
	// Each series has 40 gaps of 60,000 slots, which is under a quarter of the budget.
	var b strings.Builder
	for i := range 41 * 20 {
		when := testkit.Epoch.Add(time.Duration(i/20*60_000+i%20) * time.Second)
		fmt.Fprintf(&b, "m a=%d,b=%[1]d,c=%[1]d,d=%[1]d,e=%[1]d %d\n", i*i%97, when.UnixNano())
	}
	_, err := readerkit.Open(b.String(), dataset.Options{})
	require.ErrorContains(t, err, "choose series with --column")
	require.NotContains(t, err.Error(), "--kind packets")

	all, err := readerkit.Open(b.String(), dataset.Options{Columns: []string{"a"}})
	require.NoError(t, err)
	require.Len(t, all[0].Values, 40*60_000+20)
}

func TestCountsInTooShortASlotAreRefused(t *testing.T) {
	text := readerkit.EvenTable(300, 5*time.Minute, func(i int) string { return fmt.Sprint(i * i % 97) })
	_, err := readerkit.Open(text, dataset.Options{Slot: time.Minute})
	require.ErrorContains(t, err, "--slot 1m0s is shorter than the 5m0s between the rows")
}

func TestGzipIsBoundedOnlyWhereItIsNested(t *testing.T) {
	table := readerkit.EvenTable(300, time.Minute, func(i int) string { return fmt.Sprint(i * i % 97) })
	for layers := 1; layers <= 3; layers++ {
		_, err := readerkit.Open(gzipLayers(t, table, layers), dataset.Options{})
		require.NoError(t, err)
	}
	_, err := readerkit.Open(gzipLayers(t, table, 4), dataset.Options{})
	require.ErrorContains(t, err, "gzipped more than 3 times")

	const rows = 2_000_000
	idle := strings.Repeat("0\n", rows)
	all, err := readerkit.Open(gzipLayers(t, idle, 1), dataset.Options{})
	require.NoError(t, err)
	require.Len(t, all[0].Values, rows)
	_, err = readerkit.Open(gzipLayers(t, idle, 2), dataset.Options{})
	require.ErrorContains(t, err, "unpacks to over 1100 times its size")
}

func TestEndlessSeriesFromInfluxDBAreRefused(t *testing.T) {
	statements := make(chan string, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		statement := r.URL.Query().Get("q")
		if strings.HasPrefix(statement, "SHOW") {
			_, _ = io.WriteString(w, `{"results":[{"series":[{"name":"net","values":[["bytes_recv","integer"]]}]}]}`)
			return
		}
		statements <- statement
		_, _ = io.Copy(w, &endlessText{piece: func(i int) string {
			return fmt.Sprintf(`{"results":[{"partial":true,"series":[{"name":"net","tags":{"host":"h%d"},"values":[[1,1]]}]}]}`, i)
		}})
	}))
	defer server.Close()
	client, err := influx.New(influx.Config{URL: server.URL, Bucket: "b"})
	require.NoError(t, err)
	defer client.Close()

	span := influx.Range{From: testkit.Epoch, To: testkit.Epoch.Add(time.Hour)}
	_, err = dataset.Query(t.Context(), client, "", span, io.Discard, dataset.Options{Where: []string{"site=o'hare", "rack="}})
	require.ErrorContains(t, err, "over 100000 series")
	// --where can only be a remedy if the server applies it.
	require.Contains(t, <-statements, ` AND "site"::tag = 'o\'hare' GROUP BY`)
}

func TestRefusalsOfLineProtocolOfferNoFlagOfTables(t *testing.T) {
	points := func(point func(i int, when int64) string) string {
		var b strings.Builder
		for i := range 200 {
			fmt.Fprintln(&b, point(i, testkit.Epoch.Add(time.Duration(i)*time.Minute).UnixNano()))
		}
		return b.String()
	}
	plain := points(func(i int, when int64) string { return fmt.Sprintf("m,host=a v=%d %d", i*i%97, when) })
	for _, c := range []struct {
		text    string
		options dataset.Options
		want    string
	}{
		{points(func(i int, when int64) string { return fmt.Sprintf("m v=%d %d\nm v=100 %[2]d", i*i%97, when) }), dataset.Options{}, "repeat an earlier time"},
		{points(func(i int, when int64) string { return fmt.Sprintf("m v=-%d %d", i*i%97, when) }), dataset.Options{}, "are negative"},
		{points(func(i int, when int64) string { return fmt.Sprintf("m,id=%d v=1 %d", i, when) }), dataset.Options{}, "has more than 3 values"},
		{plain, dataset.Options{Columns: []string{"w"}}, `there are such as ["v"]`},
		{plain, dataset.Options{Where: []string{"host=b"}}, `tags such as "host=a"`},
	} {
		_, err := readerkit.Open(c.text, c.options)
		require.ErrorContains(t, err, c.want)
		require.NotRegexp(t, "--tag|--time-column|--kind packets", err.Error())
	}
}
