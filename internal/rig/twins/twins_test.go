package twins_test

import (
	"fmt"
	"io"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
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
	twin, err := twins.Fit(link, "")
	require.NoError(t, err)
	require.NotEmpty(t, twin.Profile)
	const seeds = 5
	f, err := twins.Compare(link, twin.Spec, 1+seeds*testkit.Salt(), seeds)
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
		// The accuracy table has the links that are not marked too.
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

// fitted gives a link's twin, and how the two compare.
func fitted(t *testing.T, link *window.Slots) (twins.Twin, twins.Figures) {
	twin, err := twins.Fit(link, "")
	require.NoError(t, err)
	const seeds = 5
	f, err := twins.Compare(link, twin.Spec, 1+seeds*testkit.Salt(), seeds)
	require.NoError(t, err)
	return twin, f
}

const pollsPerDay = int(24 * time.Hour / poll)

func busyDays(days int, seed uint64) []float64 {
	rng := testkit.Rand(seed)
	values := truth.UnderShape(truth.Day(days*pollsPerDay, poll, rng), poll, 0.75, 0.08, rng)
	return truth.Scale(values, 0, 1e9/slices.Max(values))
}

func TestANightlyBackupGetsABurstAtItsHour(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(4)
	values := make([]float64, 28*pollsPerDay)
	for i := range values {
		values[i] = 3000 + 300*rng.Float64()
		if i%pollsPerDay < 24 { // two hours
			values[i] += 3e10 * (0.95 + 0.1*rng.Float64())
		}
	}
	_, f := fitted(t, polled(values))
	assert.InDelta(t, 1, f.Mean, 0.05)
	assert.InDelta(t, 1, f.P95, 0.1)
	assert.Less(t, f.WorstHour, 0.1)
	assert.Greater(t, f.Hourly, 0.98)
}

func TestATwinKeepsItsLinksRoutine(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(12)
	for _, routine := range truth.Routines {
		link := twins.DrawRoutine(routine, 21, poll, rng)
		_, f := fitted(t, link)
		assert.Less(t, f.WorstHour, 0.2, routine.Name)
		assert.Greater(t, f.Hourly, 0.85, routine.Name) // a twin that worked at weekends would get about 0.8
		assert.InDelta(t, 1, f.Mean, 0.05, routine.Name)
	}
}

func TestOneWeekShowsTheWeekend(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(13)
	for range 4 { // time zones
		_, f := fitted(t, twins.DrawRoutine(truth.Routines[0], 7, poll, rng))
		assert.Greater(t, f.Hourly, 0.9)
	}
}

func TestATwinWhoseHoursAreWrongSaysSo(t *testing.T) {
	t.Parallel()
	verdict := func(link *window.Slots) string {
		twin, err := fit.Twin(&dataset.Series{Slots: *link, Kind: dataset.Count, Timed: true})
		require.NoError(t, err)
		return twin.Verdict()
	}
	office := func(days int) *window.Slots {
		return twins.DrawRoutine(truth.Routines[0], days, poll, testkit.Rand(14))
	}
	require.Regexp(t, `^Good fit: .* in the last week`, verdict(office(28)))

	// The same slots, and so the same percentiles, but the last week works six hours later.
	moved := office(28)
	lastWeek := moved.Values[21*pollsPerDay:]
	copy(lastWeek, slices.Concat(lastWeek[len(lastWeek)-pollsPerDay/4:], lastWeek))
	require.Regexp(t, `^POOR FIT: .* and ([5-9]\d|1\d\d)% off in the last week`, verdict(moved))

	// One Sunday is too few to learn from, so the twin works through it.
	sundayOff := polled(busyDays(7, 15))
	sundayOff.Start = twins.Monday.UnixNano()
	for i := 6 * pollsPerDay; i < len(sundayOff.Values); i++ {
		sundayOff.Values[i] /= 10
	}
	require.Regexp(t, `^POOR FIT: .* worst hour [2-9]\d% off\.$`, verdict(sundayOff))
}

func TestFitAndTwinAgree(t *testing.T) {
	t.Parallel()
	series := &dataset.Series{Slots: *twins.DrawRoutine(truth.Routines[1], 3, poll, testkit.Rand(16)), Signal: "bytes", Kind: dataset.Count, Timed: true}
	ranked, err := fit.Imitate(series, "", io.Discard)
	require.NoError(t, err)
	twin, err := fit.Twin(series)
	require.NoError(t, err)
	require.Contains(t, ranked, twin.TwinBlock("like "+series.Name(), nil))
}

func TestAFullLinkKeepsItsCeiling(t *testing.T) {
	t.Parallel()
	const ceiling = 6e8
	values := busyDays(14, 5)
	for i := range values {
		values[i] = min(values[i], ceiling)
	}
	twin, f := fitted(t, polled(values))
	require.InDelta(t, ceiling, twin.Ceiling, 0)
	assert.InDelta(t, 1, f.Mean, 0.05)
	assert.InDelta(t, 1, f.P95, 0.01)
	assert.Less(t, max(f.Step, 1/f.Step), 1.5)

	free, _ := fitted(t, polled(busyDays(14, 5)))
	require.Zero(t, free.Ceiling)
}

func TestDaysOfOutagesDoNotShapeATwin(t *testing.T) {
	t.Parallel()
	whole := polled(busyDays(21, 6))
	broken := polled(slices.Clone(whole.Values))
	for i := range 5 * pollsPerDay {
		if i/20%3 > 0 {
			broken.Values[i] = 0
		}
	}
	twin, err := twins.Fit(broken, "")
	require.NoError(t, err)
	f, err := twins.Compare(whole, twin.Spec, 1+testkit.Salt(), 1)
	require.NoError(t, err)
	assert.InDelta(t, 1, f.Mean, 0.1)
	assert.Less(t, max(f.Step, 1/f.Step), 1.5)
}

func TestTheTimeBeforeAPortCameUpIsNotUsual(t *testing.T) {
	link := polled(busyDays(28, 7))
	clear(link.Values[:22*pollsPerDay])
	usual, _ := fit.UsualDays(link)
	require.Equal(t, link.Values[22*pollsPerDay:], usual.Values)
}

func TestADeskPortKeepsItsBursts(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(10)
	values := make([]float64, 28*pollsPerDay)
	for i := range values {
		values[i] = 2e4 * (1 + 0.05*rng.Float64())
		if hour := i % pollsPerDay * 24 / pollsPerDay; hour >= 9 && hour < 17 && rng.IntN(6) == 0 {
			values[i] += 1e7 * math.Exp(rng.NormFloat64())
		}
	}
	twin, err := twins.Fit(polled(values), "")
	require.NoError(t, err)
	require.Equal(t, "onoff", twin.ModelName)
}

func TestIdleWeekendsAreUsual(t *testing.T) {
	link := polled(busyDays(21, 7))
	for day := 2; day < 21; day += 7 {
		clear(link.Values[day*pollsPerDay:][:2*pollsPerDay])
	}
	_, leftOut := fit.UsualDays(link)
	require.Zero(t, leftOut)
}

func TestATwinThatMissesByFarSaysSo(t *testing.T) {
	t.Parallel()
	const ports = 20
	rng := testkit.Rand(8)
	var good, unsaid int
	for range ports {
		link := twins.DrawPort(3*4096, rng)
		if slices.Min(link.Values) == slices.Max(link.Values) {
			continue
		}
		twin, f := fitted(t, link)
		if twin.IsPoor {
			continue
		}
		good++
		if math.Abs(f.Mean-1) > 0.1 || math.Abs(f.P95-1) > 0.2 || math.Abs(f.TwinHurst-f.LinkHurst) > 0.2 {
			unsaid++
		}
	}
	// Measured on 200 ports, 123 were called good, and 2 of those missed by this much.
	assert.GreaterOrEqual(t, good, testkit.FewestOf(ports, 0.6))
	assert.LessOrEqual(t, unsaid, testkit.MostOf(ports, 0.03))

	bursts, err := twins.Fit(polled(busyDays(14, 9)), "poisson")
	require.NoError(t, err)
	require.True(t, bursts.IsPoor, "independent slots cannot have the link's H")
}

func TestAnySeriesGivesAWorkingBlockOrIsSkipped(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(11)
	oneOf := func(values ...float64) float64 { return values[rng.IntN(len(values))] }
	const draws = 30
	made := 0
	for range draws {
		level, height := oneOf(0, 0, 0.01, 5, 1e12, -3), oneOf(1, 1e3, 1e13)
		noise, bursts, gaps := oneOf(0, 1e-4, 0.3), oneOf(0.002, 0.1, 0.95), oneOf(0, 0, 0.6)
		link := &window.Slots{Length: time.Duration(oneOf(1e-3, 60, 86400) * 1e9), Limit: oneOf(0, 1, 1e9)}
		for range int(oneOf(200, 300, 1000)) {
			value := level * (1 + noise*rng.NormFloat64())
			if rng.Float64() < bursts {
				value += height
			}
			if rng.Float64() < gaps {
				value = math.NaN()
			}
			link.Values = append(link.Values, value)
		}
		if _, err := twins.Fit(link, ""); err != nil {
			require.ErrorContains(t, err, "no series could be fitted")
		} else {
			made++
		}
	}
	require.Positive(t, made)
}
