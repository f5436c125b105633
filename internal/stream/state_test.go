package stream

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/strict"
)

// The fixtures were saved after the first fixtureRows rows, and are never rewritten.
const fixtureRows = 1500

var fixtureSettings = strict.Table{"window": 256}

func fixtureInput() []string {
	counts := make([]float64, 4096)
	for i := range counts {
		counts[i] = math.Mod(float64(i*i*i), 1009) * 1000
	}
	return strings.SplitAfter(testkit.CounterLines("eth0", counts, 10*time.Second), "\n")
}

func newMonitor(t testing.TB, table strict.Table) *Monitor {
	settings, err := Decode(table)
	require.NoError(t, err)
	return New(settings, childlog.New(io.Discard))
}

func feed(m *Monitor, rows []string) string {
	var out []byte
	var p line.Point
	for _, row := range rows {
		if _, verdict := p.Scan([]byte(row)); verdict == line.Parsed {
			m.Observe(&p)
		}
		m.Drain(func(r *line.Record) { out = r.AppendTo(out) })
	}
	return string(out)
}

func TestEveryReleasedStateVersionOpensWhole(t *testing.T) {
	rows, uninterrupted := fixtureInput(), newMonitor(t, fixtureSettings)
	feed(uninterrupted, rows[:fixtureRows])
	want := testkit.Parse(t, feed(uninterrupted, rows[fixtureRows:]), "lrd")

	saved, err := os.ReadFile("testdata/v1.state")
	require.NoError(t, err)
	restored := newMonitor(t, fixtureSettings)
	require.NoError(t, restored.ReadState(bytes.NewReader(saved)))
	got := testkit.Parse(t, feed(restored, rows[fixtureRows:]), "lrd")
	require.Len(t, got, len(want))
	for i := range want {
		require.Equal(t, want[i].Time, got[i].Time)
		require.Equal(t, want[i].Tags, got[i].Tags)
		require.InDeltaMapValues(t, numbers(want[i]), numbers(got[i]), 1e-6)
	}
}

// numbers leaves out drift, which rests on the estimates of the release that wrote the fixture. The release guard checks that.
func numbers(p testkit.Point) map[string]float64 {
	values := map[string]float64{}
	for key := range p.Fields {
		isDrift := strings.Contains(key, "_drift") || strings.HasSuffix(key, "_baseline")
		if v := p.Float(key); !math.IsNaN(v) && !isDrift {
			values[key] = v
		}
	}
	return values
}

// FuzzReadState mends the checksum, so that the damage reaches the decoder and the running series.
func FuzzReadState(f *testing.F) {
	saved, err := os.ReadFile("testdata/v1.state")
	require.NoError(f, err)
	body, rng := saved[:len(saved)-4], testkit.Rand(1)
	f.Add(body)
	for range 200 {
		spoilt := bytes.Clone(body)
		spoilt[rng.IntN(len(spoilt))] = "0199-\xff"[rng.IntN(6)]
		f.Add(spoilt)
	}
	rows := fixtureInput()[fixtureRows:][:200]
	f.Fuzz(func(t *testing.T, data []byte) {
		m := newMonitor(t, fixtureSettings)
		data = binary.LittleEndian.AppendUint32(bytes.Clone(data), crc32.Checksum(data, castagnoli))
		if m.ReadState(bytes.NewReader(data)) != nil {
			require.Empty(t, m.all)
		}
		feed(m, rows)
		require.NoError(t, m.WriteState(t.Context(), io.Discard))
	})
}
