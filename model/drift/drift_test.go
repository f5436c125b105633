package drift_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/model/drift"
)

const perWindow = 64

func hold(d *drift.Detector, value float64, windows int) (alarmed int, last drift.Verdict) {
	for range windows * perWindow {
		if last = d.Observe(drift.Observation{Value: value, StdErr: 0.01, Shown: 10 * value, Step: 1. / perWindow}, 4); last.Alarm {
			alarmed++
		}
	}
	return alarmed, last
}

func TestALastingChangeAlarmsForTwoWindowsAndBecomesTheBaseline(t *testing.T) {
	var d drift.Detector
	hold(&d, 1, 5)
	_, during := hold(&d, 0.9, 1)
	require.True(t, during.Alarm && during.Score < -4)
	require.InDelta(t, 10, during.Baseline, 1e-9)
	alarmed, after := hold(&d, 0.9, 5)
	require.InDelta(t, perWindow, alarmed, 6)
	require.False(t, after.Alarm)
	require.InDelta(t, 9, after.Baseline, 1e-9)
}

func TestAPassingChangeLeavesTheBaselineAlone(t *testing.T) {
	var d drift.Detector
	hold(&d, 1, 5)
	hold(&d, 2, 1)
	alarmed, after := hold(&d, 1, 3)
	require.Zero(t, alarmed)
	require.InDelta(t, 10, after.Baseline, 1e-9)
}

func TestALinkThatVariesMoreThanTheoryIsLearnt(t *testing.T) {
	var d drift.Detector
	rng, noisy := testkit.Rand(1), 0
	for window := range 240 {
		// Without learning, five windows in six would alarm.
		if alarmed, _ := hold(&d, 1+0.2*rng.NormFloat64(), 1); alarmed > 0 && window >= 40 {
			noisy++
		}
	}
	require.LessOrEqual(t, noisy, 2)
}
