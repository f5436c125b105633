package rehearsal_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/rehearsal"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/model/source"
)

// These are quick versions of the drift tables in docs/evidence/accuracy*.md.

const windowSlots = 4096

func play(t *testing.T, c rehearsal.Case, before, after int, seed uint64, keys strict.Table) rehearsal.Alarms {
	x, err := c.Draw(before, after, testkit.Rand(seed))
	require.NoError(t, err)
	alarms, err := c.Watch(x, keys)
	require.NoError(t, err)
	return alarms
}

func TestStationaryTrafficRarelyAlarms(t *testing.T) {
	t.Parallel()
	var episodes, judged int
	for _, c := range rehearsal.Quiet {
		for seed := range uint64(6) {
			alarms := play(t, c, 21, 0, seed, nil)
			episodes += len(alarms.Either)
			judged += alarms.Judged
		}
	}
	windows := judged / 64
	require.Greater(t, windows, 2500)
	require.LessOrEqual(t, episodes, windows/200)
}

func TestChangesAreCaughtWithinAWindow(t *testing.T) {
	t.Parallel()
	for _, c := range rehearsal.Changes {
		caught := 0
		for seed := range uint64(30) {
			if _, found := play(t, c, 3, 1, seed, nil).Tail.Delay(3); found {
				caught++
			}
		}
		require.GreaterOrEqual(t, caught, 27, c.Name)
	}
}

func TestHarmlessEventsRaiseNoAlarm(t *testing.T) {
	t.Parallel()
	for _, c := range rehearsal.Harmless {
		for seed := range uint64(4) {
			require.Empty(t, play(t, c, 3, 2, seed, nil).Either, c.Name)
		}
	}
}

func TestASwitchOfRuleIsNoDrift(t *testing.T) {
	c := rehearsal.Case{Before: source.Chain{Sources: 3, AlphaOn: 1.7, AlphaOff: 1.7, SourceRate: 100, StartAt: "paper"}, Alter: func(x []float64) {
		copy(x, truth.Scale(x, 5, 1)) // background chatter: no slot is idle any more
	}}
	for seed := range uint64(10) {
		// Two windows hold the switch and the new rule's first verdicts.
		require.Empty(t, play(t, c, 3, 2, seed, nil).Tail)
	}
}

func TestDriftWorksBeneathADominantCycle(t *testing.T) {
	c := rehearsal.Changes[3]
	x, err := c.Draw(4, 1, testkit.Rand(1))
	require.NoError(t, err)
	x = truth.Scale(x, 0, 0.01)
	truth.Cycle(1440)(x, testkit.Rand(2))
	alarms, err := c.Watch(truth.Scale(x, 0, 100), nil)
	require.NoError(t, err)
	require.Len(t, alarms.Hurst, 1)
	require.Greater(t, alarms.Hurst[0], 4*windowSlots)
}

func TestAFixedBaselineIsHeldTo(t *testing.T) {
	c := rehearsal.Quiet[1]
	require.Empty(t, play(t, c, 6, 0, 1, strict.Table{"alpha_on_baseline": 1.5, "alpha_off_baseline": 1.75}).Tail)
	alarms := play(t, c, 6, 0, 1, strict.Table{"alpha_on_baseline": 1.1, "hurst_baseline": 0.5})
	require.Less(t, max(alarms.Tail[0], alarms.Hurst[0]), 2*windowSlots)
}
