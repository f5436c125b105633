package testkit

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/influxdata/line-protocol/v2/lineprotocol"
	"github.com/stretchr/testify/require"
)

// Epoch is when test series begin.
var Epoch = time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)

// Point is a line as InfluxData's own decoder reads it.
type Point struct {
	Name   string
	Tags   map[string]string
	Fields map[string]any
	Time   time.Time
}

// Float is a numeric field, or NaN if it is absent.
func (p Point) Float(key string) float64 {
	switch v := p.Fields[key].(type) {
	case float64:
		return v
	case int64:
		return float64(v)
	}
	return math.NaN()
}

// Parse returns the points of one measurement.
func Parse(t testing.TB, text, measurement string) []Point {
	t.Helper()
	var points []Point
	for row := range strings.Lines(text) {
		if !strings.HasPrefix(row, measurement+",") {
			continue
		}
		p := Point{Name: measurement, Tags: map[string]string{}, Fields: map[string]any{}}
		d := lineprotocol.NewDecoderWithBytes([]byte(row))
		d.Next()
		for key, value, err := d.NextTag(); key != nil || err != nil; key, value, err = d.NextTag() {
			require.NoError(t, err, row)
			p.Tags[string(key)] = string(value)
		}
		for key, value, err := d.NextField(); key != nil || err != nil; key, value, err = d.NextField() {
			require.NoError(t, err, row)
			p.Fields[string(key)] = value.Interface()
		}
		var err error
		p.Time, err = d.Time(lineprotocol.Nanosecond, time.Time{})
		require.NoError(t, err, row)
		points = append(points, p)
	}
	return points
}

// CounterLines writes counts as the cumulative bytes_recv of an interface, with one opening reading.
func CounterLines(name string, counts []float64, slot time.Duration) string {
	var b strings.Builder
	total := uint64(1 << 40)
	for i := -1; i < len(counts); i++ {
		if i >= 0 {
			total += uint64(math.Round(counts[i]))
		}
		fmt.Fprintf(&b, "net,interface=%s bytes_recv=%di %d\n", name, total, Epoch.Add(time.Duration(i+1)*slot).UnixNano())
	}
	return b.String()
}

// CiscoLines is the Cisco router data set as inputs.gnmi would give it.
func CiscoLines(t testing.TB) string {
	var b strings.Builder
	for _, row := range DataLines(t, "cisco-router-counters.csv")[1:] {
		cells := strings.Split(strings.TrimSpace(row), ",")
		when, err := time.Parse(time.RFC3339Nano, cells[0])
		require.NoError(t, err)
		fmt.Fprintf(&b, "ifcounters,name=%s bytes_received=%su,bytes_sent=%su %d\n", cells[1], cells[2], cells[3], when.UnixNano())
	}
	return b.String()
}

// WriteFile puts text in a new temporary file.
func WriteFile(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// RequireSameLines shows only the first difference between two long lists.
func RequireSameLines(t testing.TB, want, got []string, about string) {
	t.Helper()
	for i := range min(len(want), len(got)) {
		require.Equal(t, want[i], got[i], about)
	}
	require.Equal(t, len(want), len(got), about)
}
