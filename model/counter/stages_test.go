package counter

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// Each stage alone must pass on all the time that it is given, and all the traffic outside the steps that it marks unknown.
func TestEachStageKeepsTimeAndTraffic(t *testing.T) {
	const poll = int64(10e9)
	recent := &recentRates{Peak: 1.2e-3, Mean: 1e-3, Known: true} // 1e7 a poll
	type stage func(s step, isLast bool, emit func(step))
	for name, newStage := range map[string]func() stage{
		"idle": func() stage {
			return func(s step, _ bool, emit func(step)) { splitIdle(s, poll, recent, emit) }
		},
		"stall": func() stage {
			var w stallWatcher
			return func(s step, isLast bool, emit func(step)) {
				if w.add(s, poll, recent, new(faults), emit); isLast {
					w.flush(emit)
				}
			}
		},
		"limit": func() stage {
			l := speedLimit{stated: 2e6}
			return func(s step, isLast bool, emit func(step)) {
				if l.add(s, recent, new(faults), emit); isLast {
					l.flush(new(faults), emit)
				}
			}
		},
		"slow agent": func() stage {
			var a slowAgent
			return func(s step, _ bool, emit func(step)) { a.add(s, poll, emit, func() {}) }
		},
	} {
		t.Run(name, func(t *testing.T) {
			testkit.Check(t, func(t *rapid.T) {
				// Runs of a pattern reach the states that single random steps would not.
				var steps []step
				var now int64
				for range rapid.IntRange(1, 8).Draw(t, "runs") {
					amount := rapid.SampledFrom([]float64{0, 200, 1e7, 2e7, 6e7, 1e10}).Draw(t, "amount")
					every := rapid.IntRange(1, 4).Draw(t, "every")
					elapsed := poll * rapid.SampledFrom([]int64{1, 1, 1, 3, 40}).Draw(t, "polls")
					for i := range rapid.SampledFrom([]int{1, 5, 40, 300}).Draw(t, "steps") {
						now += elapsed
						steps = append(steps, step{End: now, Elapsed: elapsed, Amount: amount * float64(1-min(1, i%every))})
					}
				}
				steps = append(steps, step{End: now + poll, Elapsed: poll, Amount: 1})

				var end int64
				var given, passed float64
				emit := func(s step) {
					require.GreaterOrEqual(t, s.End, end)
					require.Positive(t, s.Elapsed)
					passed += s.Amount
					for _, in := range steps {
						if s.Unknown && end < in.End && in.End <= s.End {
							passed += in.Amount
						}
					}
					end = s.End
				}
				add := newStage()
				for i, s := range steps {
					given += s.Amount
					add(s, i == len(steps)-1, emit)
				}
				require.Equal(t, given, passed)
				require.LessOrEqual(t, math.Abs(float64(now+poll-end)), float64(poll), "a refresh is dated back by a poll at most")
			})
		})
	}
}
