package influx_test

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// core stands in for InfluxDB 3 Core, by two rules of its source. LIMIT counts the values of each field by
// itself (SeriesLimit in iox_query), and a query that would read over 432 files is refused (influxdb3_write).
// It holds one counter from testkit.Epoch on, with a speed beside every hundredth reading.
type core struct {
	readings       int
	filesPerBlock  int // of ten minutes
	status         int // of a refusal
	asked, refused int
}

const corePoll = 10 * time.Second

var (
	timeBounds = regexp.MustCompile(`time > (-?\d+) AND time <= (-?\d+)`)
	limitOf    = regexp.MustCompile(`LIMIT (\d+)`)
	fieldsOf   = regexp.MustCompile(`"(\w+)"::field`)
)

func coreTime(i int) time.Time { return testkit.Epoch.Add(time.Duration(i) * corePoll) }

func (c *core) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	c.asked++
	statement := r.URL.Query().Get("q")
	w.Header().Set("Content-Type", "application/json")
	if strings.HasPrefix(statement, "SHOW FIELD KEYS") {
		_, _ = fmt.Fprint(w, `{"results":[{"series":[{"name":"net","columns":["fieldKey"],"values":[["bytes_recv"]]}]}]}`)
		return
	}
	var inRange []int
	from, to := int64(0), int64(1<<62)
	if bounds := timeBounds.FindStringSubmatch(statement); bounds != nil {
		from, _ = strconv.ParseInt(bounds[1], 10, 64)
		to, _ = strconv.ParseInt(bounds[2], 10, 64)
	}
	for i := range c.readings {
		if stamp := coreTime(i).UnixNano(); from < stamp && stamp <= to {
			inRange = append(inRange, i)
		}
	}
	if files := c.filesPerBlock * len(inRange) / 60; files > 432 {
		c.refused++
		w.WriteHeader(c.status)
		_, _ = fmt.Fprintf(w, `{"error":"Query would scan %d Parquet files, exceeding the file limit."}`, files)
		return
	}
	if strings.Contains(statement, "DESC") {
		slices.Reverse(inRange)
	}
	limit, _ := strconv.Atoi(limitOf.FindStringSubmatch(statement)[1])
	fields := fieldsOf.FindAllStringSubmatch(statement, -1)
	given := map[string]int{}
	var rows []string
	for _, i := range inRange {
		row, hasValue := fmt.Sprint("[", coreTime(i).UnixNano()), false
		for _, field := range fields {
			isStored := field[1] == "bytes_recv" || field[1] == "speed" && i%100 == 0
			if !isStored || given[field[1]] == limit {
				row += ",null"
				continue
			}
			given[field[1]]++
			row += fmt.Sprint(",", i)
			hasValue = true
		}
		if hasValue {
			rows = append(rows, row+"]")
		}
	}
	_, _ = fmt.Fprintf(w, `{"results":[{"series":[{"name":"net","tags":{"interface":"e0"},"values":[%s]}]}]}`, strings.Join(rows, ","))
}

func TestHistoryIsReadWholeFromInfluxDB3Core(t *testing.T) {
	for _, server := range []*core{
		{readings: 60_000, filesPerBlock: 1, status: http.StatusInternalServerError},
		{readings: 60_000, filesPerBlock: 5, status: http.StatusInternalServerError}, // after backfills
		{readings: 60_000, filesPerBlock: 5, status: http.StatusBadRequest},
		{readings: 60_000, filesPerBlock: 5, status: http.StatusOK},
	} {
		config := influx.Config{URL: serve(t, server.ServeHTTP), Patience: time.Hour}
		config.OnRetry = func(err error, _ time.Duration) { t.Fatal("a refusal that will not change is retried: ", err) }
		client := connect(t, config)
		span := influx.Range{From: coreTime(-1), To: coreTime(server.readings)}

		found, err := influx.Search{Span: span, Wanted: func(string, string) bool { return true }}.Run(t.Context(), client)
		require.NoError(t, err)
		require.Len(t, found, 1)
		series := found[0].History("speed")

		next := 0
		require.NoError(t, series.Read(t.Context(), client, span, func(p *line.Point) error {
			require.Equal(t, "bytes_recv", string(p.Fields[0].Key))
			require.Equal(t, coreTime(next).UnixNano(), p.Time)
			next++
			return nil
		}))
		assert.Equal(t, server.readings, next)

		interval, err := series.Interval(t.Context(), client, span.To)
		require.NoError(t, err)
		assert.Equal(t, corePoll, interval)

		server.asked = 0
		first, known := series.First(t.Context(), client, span.To)
		assert.True(t, known)
		assert.Equal(t, coreTime(0).UnixNano(), first.UnixNano())
		assert.Less(t, server.asked, 25)
		assert.Positive(t, server.refused)
	}
}
