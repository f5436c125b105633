package stream

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/strict"
)

// storedQuery is what a query of history asks for.
type storedQuery struct {
	name     string
	from, to int64
	limit    int
}

// database answers the queries of warm start, with the same readings for every interface. The e2e tests use a real one.
type database struct {
	rows []string
	// refuse, unless nil, sees each query first and may block.
	refuse func(storedQuery) bool

	mu      sync.Mutex
	queries []storedQuery
	log     bytes.Buffer
}

var queryPattern = regexp.MustCompile(`time > (-?\d+) AND time <= (\d+) AND "interface"::tag = '(\w+)'.* LIMIT (\d+)`)

func timeOf(row string) int64 {
	stamp, _ := strconv.ParseInt(strings.TrimSpace(row[strings.LastIndexByte(row, ' '):]), 10, 64)
	return stamp
}

func (d *database) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	statement := r.URL.Query().Get("q")
	parts := queryPattern.FindStringSubmatch(statement)
	q := storedQuery{name: parts[3]}
	q.from, _ = strconv.ParseInt(parts[1], 10, 64)
	q.to, _ = strconv.ParseInt(parts[2], 10, 64)
	q.limit, _ = strconv.Atoi(parts[4])
	d.mu.Lock()
	d.queries = append(d.queries, q)
	d.mu.Unlock()
	if d.refuse != nil && d.refuse(q) {
		_, _ = fmt.Fprint(w, `{"error":"too many files"}`)
		return
	}
	describing := strings.Count(statement, "::field") - 1
	var values []string
	for _, row := range d.rows {
		if stamp := timeOf(row); q.from < stamp && stamp <= q.to {
			count := row[strings.LastIndexByte(row, '=')+1 : strings.LastIndexByte(row, 'i')]
			values = append(values, fmt.Sprintf("[%d,%s%s]", stamp, count, strings.Repeat(",null", describing)))
		}
	}
	if strings.Contains(statement, "DESC") {
		slices.Reverse(values)
	}
	const answer = `{"results":[{"series":[{"name":"net","tags":{"interface":%q},"columns":["time","a"%s],"values":[%s]}]}]}`
	_, _ = fmt.Fprintf(w, answer, q.name, strings.Repeat(`,"b"`, describing), strings.Join(values[:min(q.limit, len(values))], ","))
}

func (d *database) asked() []storedQuery {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.queries)
}

// start runs a monitor with warm start from the database, and from the state unless that is nil.
func (d *database) start(t *testing.T, table strict.Table, state []byte) *Monitor {
	server := httptest.NewServer(d)
	t.Cleanup(server.Close)
	settings, err := Decode(with(table, strict.Table{"warm_start_url": server.URL}))
	require.NoError(t, err)
	m := New(settings, childlog.New(&d.log))
	if state != nil {
		require.NoError(t, m.ReadState(bytes.NewReader(state)))
	}
	require.NoError(t, m.Start())
	t.Cleanup(m.Close)
	return m
}

func awaitAll(t *testing.T, m *Monitor, done func(*entry) bool) {
	t.Helper()
	require.Eventually(t, func() bool {
		m.mu.Lock()
		defer m.mu.Unlock()
		return !slices.ContainsFunc(m.all, func(s *entry) bool { return !done(s) })
	}, time.Minute, time.Millisecond)
}

func isWarm(s *entry) bool { return !s.warm.wantsBaselines }

// warmUp gives a monitor its first row, and returns what it writes until warm start is over.
func warmUp(t *testing.T, m *Monitor, row string) string {
	t.Helper()
	out := feed(m, []string{row})
	awaitAll(t, m, isWarm)
	return out + feed(m, []string{""})
}
