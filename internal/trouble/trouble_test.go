package trouble_test

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/trouble"
)

const (
	day   = 24 * time.Hour
	speed = 1e9
)

// port polls a Watch as a link does.
type port struct {
	trouble.Watch
	poll             time.Duration
	now, lastTraffic int64
	dropped          uint64
}

func newPort(poll time.Duration) *port {
	p := &port{poll: poll, now: testkit.Epoch.UnixNano()}
	p.lastTraffic = p.now
	p.readDrops(0)
	return p
}

func (p *port) polling() trouble.Polling {
	return trouble.Polling{Period: p.poll, Patience: 3 * max(p.poll, 6*time.Minute), Speed: speed}
}

func (p *port) readDrops(value uint64) float64 {
	return p.AddDrops(trouble.DropCounter{}, p.now, value, p.polling())
}

// run carries a share of the speed, and drops so many packets in each poll.
func (p *port) run(span time.Duration, share float64, drops func() float64) (c trouble.Condition) {
	for range max(1, span/p.poll) {
		p.now += int64(p.poll)
		p.dropped += uint64(drops())
		p.readDrops(p.dropped)
		p.AddSlot(trouble.Slot{End: p.now, Seconds: p.poll.Seconds(), Rate: share * speed, Bits: share * speed, Share: share})
		if share > 0 {
			p.lastTraffic = p.now
		}
		c = p.Judge(trouble.Moment{Time: p.now, LastTraffic: p.lastTraffic, Polling: p.polling(), IsOutgoing: true})
	}
	return c
}

func each(drops float64) func() float64 { return func() float64 { return drops } }

var none = each(0)

func TestDroppingTakesThreePollsAndLastsADay(t *testing.T) {
	for _, poll := range []time.Duration{10 * time.Second, time.Minute, 5 * time.Minute} {
		p := newPort(poll)
		onePercent := each(0.01 * 0.1 * speed / 12000 * poll.Seconds())
		c := p.run(2*time.Hour, 0.1, none)
		require.Equal(t, []trouble.Flag{trouble.No, trouble.Yes}, []trouble.Flag{c.Dropping, c.HasRoom})

		c = p.run(2*poll, 0.1, onePercent)
		require.Equal(t, []trouble.Flag{trouble.No, trouble.No}, []trouble.Flag{c.Dropping, c.HasRoom})
		began := p.now + int64(poll)
		c = p.run(3*poll, 0.1, onePercent)
		require.Equal(t, trouble.Yes, c.Dropping)
		require.Equal(t, trouble.Spell{Since: began, Last: p.now}, c.DroppingSpell)
		require.InDelta(t, float64(p.dropped), c.Drops, 1)

		require.Equal(t, c.DroppingSpell, p.run(day, 0.1, none).DroppingSpell)
		c = p.run(time.Hour, 0.1, none)
		require.Equal(t, []trouble.Flag{trouble.No, trouble.Yes}, []trouble.Flag{c.Dropping, c.HasRoom})
	}
}

func TestAFiltersDiscardsAreNoTrouble(t *testing.T) {
	rng := testkit.Rand(1)
	for _, mean := range []float64{0.1, 5, 12, 20, 40, 800} {
		p := newPort(10 * time.Second)
		chance := distuv.Poisson{Lambda: mean, Src: rng}
		for range 3 * 24 {
			require.Equal(t, trouble.No, p.run(time.Hour, 1e-5, chance.Rand).Dropping, mean)
		}
		require.Equal(t, trouble.Yes, p.run(time.Minute, 1e-5, each(100+5*mean)).Dropping, "above a background of %v", mean)
	}
}

func TestHeavyLossesNeverBecomeTheBackground(t *testing.T) {
	assert.Equal(t, trouble.Yes, newPort(time.Minute).run(4*day, 0.2, each(30_000)).Dropping)
}

func TestOneSlowPollCanBeEnough(t *testing.T) {
	p := newPort(15 * time.Minute)
	p.run(day, 0.2, none)
	assert.Equal(t, trouble.Yes, p.run(0, 0.2, each(3e6)).Dropping)
}

func TestAStopIsToldAfterFlapsAndGapsAndOutlastsAStrayPacket(t *testing.T) {
	p := newPort(time.Minute)
	p.run(30*time.Hour, 0.2, none)
	p.now += int64(6 * time.Hour) // the collector is down
	p.run(5*time.Hour, 0.2, none)
	p.run(40*time.Minute, 0, none)
	p.run(time.Hour, 0.2, none)
	stoppedAt := p.now
	require.Equal(t, trouble.Yes, p.run(2*time.Hour, 0, none).Stopped)
	for range 3 {
		p.run(0, 1e-9, none)
		require.Equal(t, stoppedAt, p.run(10*time.Minute, 0, none).StoppedSince)
		p.run(time.Hour, 0, none)
	}
	require.Equal(t, trouble.No, p.run(2*time.Minute, 0.2, none).Stopped)

	nightly := newPort(time.Minute)
	for range 3 {
		nightly.run(22*time.Hour, 0.2, none)
		nightly.run(2*time.Hour, 0, none)
	}
	nightly.run(22*time.Hour, 0.2, none)
	require.Equal(t, trouble.No, nightly.run(2*time.Hour, 0, none).Stopped, "it pauses each night")
}

func TestALinkThatIsAlwaysFullHasNoBackground(t *testing.T) {
	c := newPort(time.Minute).run(3*day, 0.98, each(50_000))
	assert.Equal(t, []trouble.Flag{trouble.Yes, trouble.Yes, trouble.No}, []trouble.Flag{c.Dropping, c.Full, c.HasRoom})
}

func TestFullTakesAHundredthOfTheDay(t *testing.T) {
	p := newPort(time.Minute)
	require.Equal(t, trouble.No, p.run(5*time.Minute, 0.95, none).Full, "a new link's first polls")
	p.run(2*day, 0.6, none)
	require.Equal(t, trouble.No, p.run(14*time.Minute, 0.95, none).Full)
	c := p.run(time.Minute, 0.95, none)
	require.Equal(t, trouble.Yes, c.Full)
	require.InDelta(t, 900, c.FullSeconds, 0)
	require.Equal(t, c.FullSpell, p.run(day-time.Hour, 0.1, none).FullSpell)
	require.Equal(t, trouble.No, p.run(2*time.Hour, 0.1, none).Full)
}

func TestOnlyALinkThatWasAlwaysBusyStops(t *testing.T) {
	for _, poll := range []time.Duration{10 * time.Second, 5 * time.Minute} {
		p := newPort(poll)
		p.run(2*day, 0.2, none)
		stoppedAt := p.now
		require.Equal(t, trouble.No, p.run(55*time.Minute, 0, none).Stopped)
		for _, span := range []time.Duration{5 * time.Minute, 6 * day} {
			c := p.run(span, 0, none)
			require.Equal(t, trouble.Yes, c.Stopped)
			require.Equal(t, stoppedAt, c.StoppedSince)
		}
		require.Equal(t, trouble.No, p.run(day, 0, none).Stopped, "retired")

		desk := newPort(poll)
		desk.run(9*time.Hour, 0.2, none)
		require.Equal(t, trouble.Unknown, desk.run(15*time.Hour, 0, none).Stopped, "its first night")
		for _, night := range []time.Duration{15 * time.Hour, 63 * time.Hour, 15 * time.Hour} {
			desk.run(9*time.Hour, 0.2, none)
			require.Equal(t, trouble.No, desk.run(night, 0, none).Stopped)
		}
	}
}

func TestDiscardsWrapResetAndFailLikeAnyCounter(t *testing.T) {
	for name, c := range map[string]struct {
		readings []uint64
		want     float64
	}{
		"a wrap of 32 bits":      {[]uint64{math.MaxUint32 - 9, 5, 25}, 35},
		"a wrap of 64 bits":      {[]uint64{math.MaxUint64 - 9, 5}, 15},
		"a reset":                {[]uint64{3e9, 3e9 + 10, 4, 10}, 16},
		"a reset to a quiet one": {[]uint64{3e9, 0, 0, 7}, 7},
		"failed reads":           {[]uint64{9e6, 0, 0, 9e6 + 3}, 3},
		"one stale reading":      {[]uint64{9e6, 100, 9e6 + 3}, 3},
	} {
		p := &port{poll: time.Minute}
		var total float64
		for _, value := range c.readings {
			p.now += int64(p.poll)
			total += p.readDrops(value)
		}
		assert.InDelta(t, c.want, total, 0, name)
	}
}

func TestTwoCountersOfOneLinkAreNeverMixed(t *testing.T) {
	p := &port{poll: time.Minute}
	var total float64
	for i := range uint64(60) {
		p.now += int64(p.poll)
		if i < 20 {
			total += p.AddDrops(trouble.DropCounter{Source: 1}, p.now, 5e8+i, p.polling())
		}
		total += p.AddDrops(trouble.DropCounter{Source: 2}, p.now+1, 7e8+i, p.polling())
	}
	assert.InDelta(t, 19+22, total, 0, "the first, and from 18 minutes after its last reading the second")
}

func TestASavedWatchGoesOnAlike(t *testing.T) {
	testkit.Check(t, func(r *rapid.T) {
		whole, restarted := newPort(5*time.Minute), newPort(5*time.Minute)
		for range rapid.IntRange(1, 8).Draw(r, "stretches") {
			span := time.Duration(rapid.IntRange(1, 30).Draw(r, "hours")) * time.Hour
			share := rapid.SampledFrom([]float64{0, 0.2, 0.95}).Draw(r, "share")
			drops := each(rapid.SampledFrom([]float64{0, 1e5}).Draw(r, "drops"))
			require.Equal(r, whole.run(span, share, drops), restarted.run(span, share, drops))
			text, err := json.Marshal(&restarted.Watch)
			require.NoError(r, err)
			restarted.Watch = trouble.Watch{}
			require.NoError(r, json.Unmarshal(text, &restarted.Watch))
		}
	})
}

func TestOnlyHeavyTimingNoiseEvensOutThePollsAndOnlyForADay(t *testing.T) {
	p := newPort(time.Minute)
	busiestAfterASpike := func() float64 {
		p.run(time.Hour, 0.1, none)
		p.run(time.Minute, 0.7, none)
		return p.run(time.Hour, 0.1, none).Busiest
	}
	busiestAfterASpike()
	p.NoteTimingNoise(0.05 * 0.05)
	require.InDelta(t, 0.7, p.run(time.Minute, 0.1, none).Busiest, 1e-6)
	p.NoteTimingNoise(0.3 * 0.3)
	require.InDelta(t, 0.3, busiestAfterASpike(), 1e-6)
	p.run(day, 0.1, none)
	require.InDelta(t, 0.7, busiestAfterASpike(), 1e-6)
}
