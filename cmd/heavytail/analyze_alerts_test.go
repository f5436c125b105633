package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/window"
)

type listedCause struct {
	Cause   string
	Was, Is float64
}

type listedEpisode struct {
	Start     time.Time
	StartSlot int `json:"start_slot"`
	Ongoing   bool
	Causes    []listedCause
	Seconds   float64
}

type listedRate struct {
	WatchedSeconds float64  `json:"watched_seconds"`
	PagesPerWeek   *float64 `json:"pages_per_week"`
	Extrapolated   bool
}

type listedSeries struct {
	Alerts struct {
		NotJudged     string `json:"not_judged"`
		Sensitivities []struct {
			listedRate
			Episodes []listedEpisode
		}
	}
	Summary struct{ Sensitivities []listedRate } `json:"alerts_summary"`
}

const normal = 1 // in window.Sensitivities

func listAlerts(t *testing.T, stdin string, args ...string) (all []listedSeries) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(alertsText(t, stdin, append(args, "--json")...)), &all))
	return all
}

func alertsText(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	out, err := execute(stdin, append([]string{"analyze", "-", "--alerts"}, args...)...)
	require.NoError(t, err)
	return out
}

func calm(hurst float64, slots int, seed uint64) []float64 {
	return truth.Scale(truth.ExactFGN(hurst, 1<<15, testkit.Rand(seed))[:slots], 1e7, 1e6)
}

func spiky(slots int, seed uint64) []float64 {
	bursts := truth.Bursts{Alpha: 1.3, Share: 0.05, Scale: 0.5, Noise: 0.1}
	return bursts.On(slices.Repeat([]float64{1}, slots), testkit.Rand(seed))
}

// turnsSpiky has five calm windows of the default length, and ends within the alarm that follows.
func turnsSpiky() []float64 { return slices.Concat(calm(0.8, 5*4096, 1), spiky(4096, 2)) }

// liveEpisodes reads episodes off the processor's records, and gives how long it had a verdict.
func liveEpisodes(records []testkit.Point, step time.Duration, end time.Time) (episodes []listedEpisode, watched float64) {
	var worst map[string]testkit.Point
	for _, p := range records {
		sinceDue := p.Time.Sub(testkit.Epoch) % step
		stands := min(step-sinceDue, end.Sub(p.Time))
		if p.Fields["tail_drift"] != nil || p.Fields["hurst_drift"] != nil {
			watched += stands.Seconds()
		}
		if p.Float("tail_drift") != 1 && p.Float("hurst_drift") != 1 {
			worst = nil
			continue
		}
		if worst == nil {
			worst = map[string]testkit.Point{}
			episodes = append(episodes, listedEpisode{Start: p.Time.UTC()})
		}
		e := &episodes[len(episodes)-1]
		e.Seconds = p.Time.Add(stands).Sub(e.Start).Seconds()
		e.Ongoing = p.Time.Equal(records[len(records)-1].Time)
		e.Causes = nil
		for _, alarm := range []string{"tail_drift", "hurst_drift"} {
			before, seen := worst[alarm]
			if p.Float(alarm) == 1 && (!seen || p.Float(alarm+"_score") > before.Float(alarm+"_score")) {
				worst[alarm] = p
			}
			if w, seen := worst[alarm]; seen {
				cause, named := w.Fields[alarm+"_cause"].(string)
				if !named {
					cause = "hurst"
				}
				e.Causes = append(e.Causes, listedCause{cause, w.Float(alarm + "_was"), w.Float(alarm + "_is")})
			}
		}
	}
	return episodes, watched
}

func TestAlertsEqualTheProcessors(t *testing.T) {
	const slot = time.Minute
	counts := slices.Concat(
		calm(0.85, 20000, 3), spiky(7000, 4), calm(0.85, 20000, 5), calm(0.6, 5000, 6),
		calm(0.85, 20000, 7), spiky(3500, 8),
	)
	rows := strings.SplitAfter(testkit.CounterLines("e0", counts, slot), "\n")
	// There are outages shorter and longer than a window, in alarms and out of them.
	input := strings.Join(slices.Concat(rows[:5000], rows[5150:24500], rows[24700:52000], rows[56500:]), "")
	end := testkit.Epoch.Add(time.Duration(len(counts)) * slot)

	for keys, every := range map[string]time.Duration{"": 64, "window = 3000\nevery = 50\nseason = 'daily'": 50} {
		block := "[[processors.lrd]]\npass_through = false\n" + keys
		var args []string
		if keys != "" {
			args = []string{"--config", testkit.WriteFile(t, "lrd.toml", block)}
		}
		got := listAlerts(t, input, args...)[0].Alerts.Sensitivities
		for i, sensitivity := range window.Sensitivities {
			config := testkit.WriteFile(t, "lrd.toml", fmt.Sprintf("%s\nsensitivity = %q", block, sensitivity))
			out, err := execute(input, "processor", "--config", config)
			require.NoError(t, err)
			want, watched := liveEpisodes(testkit.Parse(t, out, "lrd"), every*slot, end)
			require.NotEmpty(t, want, "%s with %q", sensitivity, keys)
			for j := range want {
				want[j].StartSlot = int(want[j].Start.Sub(testkit.Epoch) / slot)
			}
			require.Equal(t, want, got[i].Episodes, "%s with %q", sensitivity, keys)
			require.Equal(t, watched, got[i].WatchedSeconds)
		}
		require.NotEqual(t, got[0].Episodes, got[2].Episodes)
	}
}

func TestPagesAWeekAddUpOverTheSeriesThatCanBeJudged(t *testing.T) {
	input := testkit.CounterLines("slow", turnsSpiky(), time.Minute) +
		testkit.CounterLines("fast", turnsSpiky(), 10*time.Second) +
		testkit.CounterLines("new", calm(0.8, 6000, 1), time.Minute)
	all := listAlerts(t, input)
	const slowRate = 7 * 24 * 60. / (5 * 4096) // one episode in five windows of minutes
	slow := all[0].Alerts.Sensitivities[normal]
	require.InDelta(t, slowRate, *slow.PagesPerWeek, 1e-9)
	require.False(t, slow.Extrapolated)
	require.True(t, all[1].Alerts.Sensitivities[normal].Extrapolated)
	require.Nil(t, all[2].Alerts.Sensitivities[normal].PagesPerWeek)
	require.Contains(t, all[2].Alerts.NotJudged, "young")
	require.InDelta(t, 7*slowRate, *all[0].Summary.Sensitivities[normal].PagesPerWeek, 1e-9)

	text := alertsText(t, input, "--sensitivity", "normal")
	require.Regexp(t, `normal +2 +2 of 3 +17 days +3.4 \(extrapolated\) +1.7\n`, text)
	require.Regexp(t, `(?s)\ninterface=fast.*still on at the end +burst_size \d.*\ninterface=slow`, text)
	require.NotContains(t, text, "  high ")

	plain := analyzeJSON(t, input, "-")[0]
	require.Subset(t, analyzeJSON(t, input, "-", "--alerts")[0], plain)
}

func TestSeriesThatCannotBeJudgedClaimNoRate(t *testing.T) {
	for want, counts := range map[string][]float64{
		`does not fill one window.*longer range, or a smaller --window`: calm(0.8, 3000, 1),
		`baseline is still young.*needs 12288 slots \(8.5 days\)`:       calm(0.8, 12287, 1),
		`mostly idle`: make([]float64, 13000),
	} {
		text := alertsText(t, testkit.CounterLines("e0", counts, time.Minute))
		require.Regexp(t, want, text)
		require.NotContains(t, text, "Pages a week")
	}
	require.Contains(t, alertsText(t, link("e0"), "--kind", "count"), "Use --kind counter")
	short := testkit.CounterLines("e0", calm(0.8, 3000, 1), time.Minute)
	config := testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\nwindow = 2048\nmin_samples = 2048")
	require.Contains(t, alertsText(t, short, "--config", config, "--window", "512"), "Pages a week")
}

func TestAlertsOfAFileWithoutTimes(t *testing.T) {
	var column strings.Builder
	for _, count := range turnsSpiky() {
		fmt.Fprintf(&column, "%.0f\n", count)
	}
	got := listAlerts(t, column.String())[0].Alerts.Sensitivities[normal]
	require.Nil(t, got.PagesPerWeek)
	require.Zero(t, got.Episodes[0].Start)
	require.Zero(t, got.Episodes[0].Seconds)
	require.Greater(t, got.Episodes[0].StartSlot, 5*4096)
	require.Regexp(t, `(?s)20480 slots +- +-.*--slot.*Start \(slot\)`, alertsText(t, column.String()))
	require.NotNil(t, listAlerts(t, column.String(), "--slot", "1m")[0].Alerts.Sensitivities[normal].PagesPerWeek)
}

func TestAlertsRefuseWhatMakesNoSense(t *testing.T) {
	for flags, want := range map[string]string{
		"--alerts --kind samples":     "alerts need traffic over time",
		"--alerts --kind packets":     "give that interval with --slot",
		"--alerts --top 5":            "--top is for samples",
		"--alerts --sensitivity loud": `use "low", "normal" or "high"`,
		"--sensitivity low":           "add --alerts",
		"--config lrd.toml":           "add --alerts",
	} {
		_, err := execute("0.1 60\n0.25 1500\n0.3 60\n0.7 400\n", strings.Fields("analyze - "+flags)...)
		require.ErrorContains(t, err, want, flags)
	}
}

func TestReportShadesEpisodes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.html")
	counts := slices.Concat(calm(0.8, 4096, 1), spiky(1024, 2))
	input := testkit.CounterLines("<b>", counts, time.Minute)
	episodes := listAlerts(t, input, "--window", "1024", "--sensitivity", "high", "--report", path)[0].Alerts.Sensitivities[2].Episodes
	require.NotEmpty(t, episodes)
	page, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, len(episodes), strings.Count(string(page), "fill:#F6C8A4"))
	require.Contains(t, string(page), "Alerts at high sensitivity")
	require.Contains(t, string(page), "<td>"+episodes[0].Start.Format(time.DateTime))
	require.Contains(t, string(page), "<th>Alpha burst [95%]")
	require.NotContains(t, string(page), "=<b>")
}

func TestAnalyzeShowsTheIndexOfBurstSizes(t *testing.T) {
	input := testkit.CounterLines("e0", spiky(8192, 1), time.Minute)
	got := analyzeJSON(t, input, "-")[0]
	text, err := execute(input, "analyze", "-")
	require.NoError(t, err)
	interval := fmt.Sprintf("%.2f [%.2f, %.2f]", got["alpha_burst"], got["alpha_burst_lo"], got["alpha_burst_hi"])
	require.Equal(t, 2, strings.Count(text, interval), "in the table and in the verdict")
}
