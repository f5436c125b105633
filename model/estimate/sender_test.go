package estimate_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/estimate"
)

const senderOn, senderOff = 1.4, 1.7

func sender(leastOn, leastOff, burstSpread float64) truth.Sender {
	return truth.Sender{
		On:          truth.Lengths{Index: senderOn, Scale: leastOn},
		Off:         truth.Lengths{Index: senderOff, Scale: leastOff},
		BurstSpread: burstSpread,
		Noise:       0.03,
	}
}

func TestASenderThatIgnoresTheSlots(t *testing.T) {
	t.Parallel()
	const draws = 100
	for _, s := range []truth.Sender{
		sender(0.3, 1, 0), sender(1, 2.5, 0), sender(4.4, 6.3, 0), sender(1, 2.5, 0.5), sender(8, 8, 0.5),
	} {
		rng := testkit.Rand(1)
		var on, off truth.Score
		nearShare := 0
		for range draws {
			x, pOn := s.Draw(4096, rng)
			r := analyze(x)
			add(&on, r.On.Alpha, senderOn)
			add(&off, r.Off.Alpha, senderOff)
			if math.Abs(r.POn-pOn) < 0.02 {
				nearShare++
			}
			assert.True(t, math.IsNaN(r.POnModel), "which is of a chain")
		}
		for _, score := range []truth.Score{on, off} {
			assert.GreaterOrEqual(t, score.N, testkit.FewestOf(draws, 0.98), "%+v", s)
			assert.GreaterOrEqual(t, int(score.Coverage()*draws), testkit.FewestOf(draws, 0.94), "%+v", s)
			// The mean of the draws has an error of up to 0.025, and few periods read 0.04 high.
			assert.InDelta(t, 0, score.Bias(), 0.12, "%+v", s)
		}
		assert.GreaterOrEqual(t, nearShare, testkit.FewestOf(draws, 0.99), "%+v", s)
	}
}

func TestWhatSlotsCannotResolveIsWithheld(t *testing.T) {
	const draws = 20
	for name, c := range map[string]struct {
		sender truth.Sender
		want   estimate.Sender
		hasPOn bool
	}{
		"pauses under a slot":         {sender(1, 0.6, 0), estimate.Sender{WithinSlots: true, Steady: true, ShortPauses: true}, true},
		"no one rate to part them by": {sender(1, 1, 0.5), estimate.Sender{WithinSlots: true, ShortPauses: true}, false},
		"bursts that fill no slot":    {sender(0.001, 3, 0.5), estimate.Sender{WithinSlots: true, ShortBursts: true}, false},
	} {
		rng := testkit.Rand(2)
		var off truth.Score
		told := 0
		for range draws {
			x, _ := c.sender.Draw(4096, rng)
			r := estimate.Analyze(estimate.Window{Values: x}, estimate.Options{Polled: true})
			add(&off, r.Off.Alpha, senderOff)
			if r.Sender == c.want && !r.On.Alpha.Known() && c.hasPOn != math.IsNaN(r.POn) {
				told++
			}
		}
		assert.GreaterOrEqual(t, told, testkit.FewestOf(draws, 0.95), name)
		assert.InDelta(t, 0, off.Bias(), 0.15, "%s: idle slots still give the index of the pauses", name)
	}
}

func TestAChainIsReadAlikeThroughACounter(t *testing.T) {
	rng := testkit.Rand(3)
	for _, sources := range []int{1, 2, 3} {
		x := truth.LiteralChain(sources, 1.7, 1.5, 4096, rng)
		for i, level := range truth.Day(len(x), 1e10, rng) {
			x[i] *= level
		}
		counted := analyze(x)
		polled := estimate.Analyze(estimate.Window{Values: x}, estimate.Options{Polled: true})
		require.Equal(t, estimate.Idle, polled.Rule)
		assert.Zero(t, polled.Sender)
		assert.Equal(t, counted.POn, polled.POn)
	}
}

func TestABusyLinksHurstImpliesItsTransfersIndex(t *testing.T) {
	t.Parallel()
	const draws = 30
	rng := testkit.Rand(4)
	for _, index := range []float64{1.2, 1.5, 0} {
		var score truth.Score
		for range draws {
			add(&score, analyze(truth.Transfers{Index: index, Mean: 0.2, UnderWay: 10}.Draw(4096, 0, 0, rng)).AlphaImplied, index)
		}
		if index == 0 {
			assert.LessOrEqual(t, score.N, testkit.MostOf(draws, 0.03), "exponential transfers have no index")
			continue
		}
		assert.GreaterOrEqual(t, score.N, testkit.FewestOf(draws, 0.95), index)
		assert.InDelta(t, 0, score.Bias(), 0.08, index) // one draw deviates by 0.07
	}
}

func TestMissedPollsDoNotLengthenPauses(t *testing.T) {
	rng := testkit.Rand(5)
	var off truth.Score
	for range 50 {
		x, _ := sender(2, 4, 0).Draw(4096, rng)
		shared := make([]bool, len(x))
		for i := 1; i < len(x); i += 2 {
			if total := x[i-1] + x[i]; rng.IntN(3) == 0 && total > 0 { // a counter that stood still shows that both were idle
				x[i-1], x[i] = total/2, total/2
				shared[i-1], shared[i] = true, true
			}
		}
		add(&off, estimate.Analyze(estimate.Window{Values: x, Shared: shared}, estimate.Options{}).Off.Alpha, senderOff)
	}
	require.Greater(t, off.N, 25)
	assert.InDelta(t, 0, off.Bias(), 0.15) // one draw deviates by 0.2
}
