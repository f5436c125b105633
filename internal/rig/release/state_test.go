package release

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// stateDir has a folder for each release, which holds:
//
//	lrd.toml   the config, less state_file
//	lrd.state  the state file that the release wrote
//	next.lp    the readings that follow, too few to learn anything from
//	first.lp   the first estimate of each series that the release made of those
const stateDir = "testdata/state"

// stateWindow is half the default, to keep the state files small.
const stateWindow = 2048

var stateConfig = fmt.Sprintf(`[[processors.lrd]]
  pass_through = false
  window = %d
  season = "daily"
  link_identity = true
`, stateWindow)

// roundingTolerance allows for another order of summing, or another processor's rounding.
const roundingTolerance = 1e-9

// processWithState runs the processor on a state file, and returns its output and its log.
func processWithState(t *testing.T, config, statePath, input string) (output, log string) {
	config += fmt.Sprintf("  state_file = %q\n", statePath)
	output, log, err := try(t, input, "processor", "--config", testkit.WriteFile(t, "lrd.toml", config))
	require.NoError(t, err, log)
	return output, log
}

// resume opens a copy of a recorded state, and returns the first estimate of each series and the log.
func resume(t *testing.T, dir string) (estimates, log string) {
	statePath := testkit.WriteFile(t, "lrd.state", readFile(t, dir, "lrd.state"))
	output, log := processWithState(t, readFile(t, dir, "lrd.toml"), statePath, readFile(t, dir, "next.lp"))
	seen := map[string]bool{}
	for row := range strings.Lines(output) {
		if key, _, _ := strings.Cut(row, " "); !seen[key] {
			seen[key] = true
			estimates += row
		}
	}
	return sortedLines(estimates), log
}

// recordState has the release learn 20 days of traffic, at whose end one link is in alarm, and then restart.
func recordState(t *testing.T) {
	const learnt, following = 20 * slotsPerDay, 80
	var before, after strings.Builder
	series := append(seriesOfEachRule(t, learnt+following, steady), spikyLines(t, learnt+following, 3*stateWindow/2))
	for row := range strings.Lines(interleave(series)) {
		if timeOf(row) < stamp(learnt+8) { // a little past an estimate, so that the next needs new readings
			before.WriteString(row)
		} else {
			after.WriteString(row)
		}
	}
	statePath := filepath.Join(t.TempDir(), "lrd.state")
	processWithState(t, stateConfig, statePath, before.String())

	dir := filepath.Join(stateDir, *releaseName)
	require.NoError(t, writeFile(filepath.Join(dir, "lrd.toml"), stateConfig))
	require.NoError(t, writeFile(filepath.Join(dir, "lrd.state"), readFile(t, statePath)))
	require.NoError(t, writeFile(filepath.Join(dir, "next.lp"), after.String()))
	estimates, _ := resume(t, dir)
	require.NoError(t, writeFile(filepath.Join(dir, "first.lp"), estimates))
}

// firstRelease did not save the settings behind its baselines, and watched other statistics.
const firstRelease = "851f613"

func laterReleases(t *testing.T) (names []string) {
	releases, err := os.ReadDir(stateDir)
	require.NoError(t, err)
	for _, release := range releases {
		if release.Name() != firstRelease {
			names = append(names, release.Name())
		}
	}
	require.NotEmpty(t, names)
	return names
}

// forEachRestoredSeries resumes from each release's state, and hands check the first
// estimate of each series, by the release and by this tree.
func forEachRestoredSeries(t *testing.T, releases []string, check func(t *testing.T, released, now testkit.Point)) {
	for _, release := range releases {
		t.Run(release, func(t *testing.T) {
			dir := filepath.Join(stateDir, release)
			estimates, log := resume(t, dir)
			assert.NotRegexp(t, `(?m)^[WE]!`, log, "the state must open with no warning")

			released := testkit.Parse(t, readFile(t, dir, "first.lp"), "lrd")
			now := testkit.Parse(t, estimates, "lrd")
			require.NotEmpty(t, released)
			require.Equal(t, len(released), len(now), "series with an estimate")
			for i := range released {
				require.Equal(t, released[i].Tags, now[i].Tags)
				t.Run(released[i].Tags["interface"]+released[i].Tags["name"], func(t *testing.T) {
					check(t, released[i], now[i])
				})
			}
		})
	}
}

// The state tests are not parallel, so that recording comes before them all.
func TestStateFileOpens(t *testing.T) {
	if recording() {
		recordState(t)
	}
	forEachRestoredSeries(t, append(laterReleases(t), firstRelease), func(t *testing.T, released, now testkit.Point) {
		assert.Equal(t, released.Time, now.Time)
		assert.Equal(t, float64(stateWindow), now.Float("n")+now.Float("missing"), "slots in the window")
		assert.Equal(t, int64(1), now.Fields["season_removed"], "season_removed")
		assert.InEpsilon(t, released.Float("mean_rate"), now.Float("mean_rate"), roundingTolerance, "mean_rate")
		for _, count := range []string{"n", "missing", "wraps", "resets", "gaps", "late", "repeats", "glitches", "invalid"} {
			assert.Equal(t, released.Fields[count], now.Fields[count], count)
		}
	})
}

func TestStateFileKeepsBaselinesAndAlarms(t *testing.T) {
	alarms := 0
	forEachRestoredSeries(t, laterReleases(t), func(t *testing.T, released, now testkit.Point) {
		for _, alarm := range []string{"hurst_drift", "tail_drift", "hurst_drift_direction", "tail_drift_direction"} {
			require.Contains(t, released.Fields, alarm, "the recorded state must have learnt it")
			assert.Equal(t, released.Fields[alarm], now.Fields[alarm], alarm)
		}
		for _, baseline := range []string{"hurst_baseline", "alpha_on_baseline", "alpha_off_baseline"} {
			if _, learnt := released.Fields[baseline]; learnt {
				assert.InEpsilon(t, released.Float(baseline), now.Float(baseline), 1e-3, baseline)
			}
		}
		alarms += int(released.Float("tail_drift"))
	})
	assert.Positive(t, alarms, "a recorded state must hold an alarm")
}

// The link's status comes before the first new estimate, so it rests on the state file alone.
func TestStateFileKeepsTheStatusOfLinks(t *testing.T) {
	for _, release := range laterReleases(t) {
		dir := filepath.Join(stateDir, release)
		output, _ := resume(t, dir)
		released := testkit.Parse(t, readFile(t, dir, "first.lp"), "lrd_link")
		now := testkit.Parse(t, output, "lrd_link")
		require.NotEmpty(t, released)
		require.Len(t, now, len(released))
		for i := range released {
			for _, field := range []string{"drifting", "drift_since", "tail_drift_change", "hurst_drift_change", "warming_up"} {
				assert.Equal(t, released[i].Fields[field], now[i].Fields[field], "%s: %s of %v", release, field, now[i].Tags)
			}
		}
	}
}

// The baselines of the first release are learnt again, beginning with the restored window, and the alarms are never blind.
func TestStateFileGivesBaselinesAtOnce(t *testing.T) {
	forEachRestoredSeries(t, []string{firstRelease}, func(t *testing.T, released, now testkit.Point) {
		for _, alarm := range []string{"hurst_drift", "tail_drift"} {
			assert.Equal(t, int64(0), now.Fields[alarm], alarm)
		}
		for _, estimate := range []string{"hurst", "alpha_on", "alpha_off"} {
			require.Contains(t, released.Fields, estimate+"_baseline", "the recorded state must have learnt it")
			assert.InEpsilon(t, now.Float(estimate), now.Float(estimate+"_baseline"), 1e-6, estimate)
		}
	})
}
