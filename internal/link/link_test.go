package link_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/counter"
)

// bench holds one link, with no monitor.
type bench struct {
	link.Link
	shared link.Shared
	total  uint64
	polls  int
	log    strings.Builder
}

func newBench(t *testing.T) *bench {
	estimation, err := window.Decode(strict.Table{"window": 128})
	require.NoError(t, err)
	b := &bench{total: 1 << 40}
	b.shared.Settings = &link.Settings{Estimation: estimation, Mapping: mapping.Defaults(), LinkIdentity: true}
	b.shared.Log.Logger = childlog.New(&b.log)
	names := b.shared.Mapping
	b.Init(&b.shared, mapping.Feed{Source: names.Source("net,interface=e0"), Field: names.Field("net", "bytes_recv")})
	return b
}

// carry gives the link so many polls of a minute, at a rate and a speed in Mbit/s.
func (b *bench) carry(polls int, rate, speed float64) {
	for range polls {
		b.polls++
		b.total += uint64(rate*1e6/8*60) + uint64(b.polls*b.polls%1009)
		now := testkit.Epoch.Add(time.Duration(b.polls) * time.Minute).UnixNano()
		b.NoteSpeed(mapping.StatedSpeed{Bits: speed * 1e6}, now)
		b.Read(&link.Reading{Feed: b.Feed, Reading: counter.Reading{Time: now, Value: counter.Value{Whole: b.total}}})
	}
}

func (b *bench) written() string {
	var out []byte
	b.shared.Outbox.Empty(func(r *line.Record) { out = r.AppendTo(out) })
	return string(out)
}

func (b *bench) lastStatus(t *testing.T) testkit.Point {
	b.WriteEstimate()
	statuses := testkit.Parse(t, b.written(), "lrd_link")
	return statuses[len(statuses)-1]
}

func TestAStatusWaitsForTheEstimateThatItRepeats(t *testing.T) {
	b := newBench(t)
	b.carry(64, 50, 1000)
	require.False(t, b.TakeNews().HasEstimate)
	b.written()

	b.carry(11, 50, 1000)
	require.Equal(t, link.News{HasEstimate: true, LateStatuses: 3}, b.TakeNews())
	require.NotContains(t, b.written(), "lrd_link")
	require.True(t, b.WriteEstimate())
	require.Regexp(t, `^lrd,.*\n(lrd_link,.*mean_bps=5000.*\n){3}$`, b.written())
	require.False(t, b.WriteEstimate())
}

func TestAHigherSpeedCountsUntilItsTrafficHasLeftTheWindow(t *testing.T) {
	b := newBench(t)
	b.carry(200, 500, 1000)
	b.carry(10, 20, 100)
	require.InDelta(t, 0.5, b.lastStatus(t).Float("utilization_p95"), 1e-4, "before the next estimate")
	b.carry(60, 20, 100)
	require.InDelta(t, 0.5, b.lastStatus(t).Float("utilization_p95"), 1e-4)
	b.carry(200, 20, 100)
	require.InDelta(t, 0.2, b.lastStatus(t).Float("utilization_p95"), 1e-4)
	require.Empty(t, b.log.String())

	b.carry(10, 500, 100)
	require.Contains(t, b.log.String(), "it carries more than the link's speed")
}

func TestNoNumberOfSpeedsHoldsTrafficAgainstALowerOne(t *testing.T) {
	b := newBench(t)
	for speed := 1000.0; speed > 100; speed -= 7 {
		b.carry(1, speed/2, speed)
	}
	require.LessOrEqual(t, b.lastStatus(t).Float("utilization_p95"), 0.5001)
	saved, err := b.Save()
	require.NoError(t, err)
	text, err := json.Marshal(saved)
	require.NoError(t, err)
	require.Equal(t, 8, strings.Count(string(text), `"Through"`))
}
