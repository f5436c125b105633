package lrd

import (
	"testing"
	"time"

	"github.com/influxdata/telegraf"
	"github.com/influxdata/telegraf/logger"
	"github.com/influxdata/telegraf/metric"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func newPlugin(t testing.TB) *LRD {
	p := &LRD{Log: logger.New("processors", "lrd", "")}
	require.NoError(t, p.Init())
	return p
}

// A key that differed from the one in a state file would lose its window.
func TestSeriesKeysAreThoseOfNewSeries(t *testing.T) {
	c := newPlugin(t).converter
	text := rapid.StringOfN(rapid.RuneFrom([]rune("ab, =\\\n\r\t\f\"é")), 0, 5, -1)
	testkit.Check(t, func(t *rapid.T) {
		name := text.Draw(t, "name")
		tags := rapid.MapOfN(text, text, 0, 4).Draw(t, "tags")
		point := c.pointOf(metric.New(name, tags, map[string]any{"bytes_recv": 1}, time.Unix(1, 0)), false)
		require.Equal(t, string(line.NewSeries(name, tags)), string(point.Series))
	})
}

func TestOnlyUsefulFieldsAreCopied(t *testing.T) {
	c := newPlugin(t).converter
	fields := map[string]any{
		"bytes_recv":    uint64(1<<64 - 1),
		"bytes_sent":    int64(-3),
		"a b/in_octets": 1.5e12,
		"ifInOctets":    "17",
		"ifOutOctets":   true,
		"speed":         int64(1000),
		"err_in":        int64(4),
	}
	want := map[string]string{
		"bytes_recv":     "18446744073709551615",
		"bytes_sent":     "-3",
		`a\ b/in_octets`: "1500000000000",
		"ifInOctets":     `"17"`,
		"ifOutOctets":    "",
		"speed":          "1000",
	}
	for range 2 { // the second time from the cache, in reused memory
		got := map[string]string{}
		for _, field := range c.pointOf(metric.New("net", nil, fields, time.Unix(1, 0)), false).Fields {
			got[string(field.Key)] = string(field.Value)
		}
		require.Equal(t, want, got)
	}
	require.Empty(t, c.pointOf(metric.New("cpu", nil, map[string]any{"usage_idle": 1.0}, time.Unix(1, 0)), false).Fields)
}

// discard drops what it is given.
type discard struct{ telegraf.Accumulator }

func (discard) AddMetric(telegraf.Metric)                                         {}
func (discard) AddFields(string, map[string]any, map[string]string, ...time.Time) {}

func TestAMetricAllocatesNothing(t *testing.T) {
	p := newPlugin(t)
	tags := map[string]string{"host": "collector-01", "interface": "eth0", "ifAlias": "uplink to core, rack 7"}
	fields := map[string]any{"bytes_recv": 1 << 40, "bytes_sent": 1 << 41, "packets_recv": 5, "err_in": 0, "speed": 10000}
	m := metric.New("net", tags, fields, time.Unix(1.7e9, 0))
	var acc telegraf.Accumulator = discard{}
	poll := func() {
		m.SetTime(m.Time().Add(10 * time.Second))
		if err := p.Add(m, acc); err != nil {
			t.Fatal(err)
		}
	}
	for range 5000 {
		poll()
	}
	// An estimate is a new metric, which Telegraf must allocate. None comes due in so few polls.
	require.Zero(t, testing.AllocsPerRun(10, poll))
}
