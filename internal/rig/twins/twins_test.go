package twins_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/offline/fit"
	"github.com/heavytail/heavytail/internal/rig/links"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/rig/twins"
	"github.com/heavytail/heavytail/internal/window"
)

const poll = 5 * time.Minute

func polled(values []float64) *window.Slots {
	return &window.Slots{Values: values, Length: poll, Start: testkit.Epoch.UnixNano()}
}

func requireLikeness(t *testing.T, link *window.Slots) {
	twin, err := twins.Fit(link, "gamma_farima")
	require.NoError(t, err)
	require.NotEmpty(t, twin.Profile)
	const seeds = 5
	f, err := twins.Compare(link, twin, 1+seeds*testkit.Salt(), seeds)
	require.NoError(t, err)
	assert.InDelta(t, 1, f.Mean, 0.05)
	assert.InDelta(t, 1, f.P95, 0.1)
	assert.Less(t, max(f.Step, 1/f.Step), 1.5)
	assert.GreaterOrEqual(t, f.Usual, 0.9)
	// Nothing that repeats can follow a link better than the ceiling.
	if f.Ceiling > 0.92 {
		assert.GreaterOrEqual(t, f.Hourly, 0.9)
	}
	if f.LinkHurst < 1 {
		assert.InDelta(t, f.LinkHurst, f.TwinHurst, 0.1)
	}
}

func TestTwinOfASyntheticDay(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(1)
	requireLikeness(t, polled(truth.UnderShape(truth.Day(4096, poll, rng), poll, 0.75, 0.08, rng)))
}

func TestTwinsOfRealLinks(t *testing.T) {
	t.Parallel()
	all, err := links.Read(testkit.LinksIndex(t))
	require.NoError(t, err)
	for i, link := range all {
		// Each fit takes seconds. The accuracy table has the links that are not marked.
		if link.Daily {
			t.Run(fmt.Sprint(link.Group, i), func(t *testing.T) { requireLikeness(t, &link.Slots) })
		}
	}
}

func TestNoCycleIsFoundInNoise(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(2)
	found := 0
	for range 25 {
		for _, days := range []int{2, 3, 7, 15} {
			slots := days * int(24*time.Hour/poll)
			for _, noise := range [][]float64{truth.ExactFGN(0.9, slots, rng), truth.AR1(0.995, slots, rng)} {
				if fit.HasCycle(polled(truth.Scale(noise, 100, 20))) {
					found++
				}
			}
		}
	}
	require.LessOrEqual(t, found, 4, "of 200")
}

func TestAWeekIsLearntOnlyWhereWeekdaysDiffer(t *testing.T) {
	t.Parallel()
	for weekend, hours := range map[float64]int{1: 24, 0.5: 168} {
		link := polled(truth.Scale(truth.ExactFGN(0.8, 3*2016, testkit.Rand(3)), 1000, 50))
		for i := range link.Values {
			at := time.Unix(0, link.End(i)).UTC()
			if at.Hour() < 7 {
				link.Values[i] /= 3
			}
			if at.Weekday() == time.Sunday {
				link.Values[i] *= weekend
			}
		}
		twin, err := twins.Fit(link, "poisson")
		require.NoError(t, err)
		require.Len(t, twin.Profile, hours)
	}
}
