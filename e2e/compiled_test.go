//go:build e2e

package e2e_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

// startCompiled runs deploy/telegraf-compiled.conf with more inputs, and keeps its state in dir.
func startCompiled(t *testing.T, db *stack.InfluxDB, dir, inputs string) *stack.Process {
	t.Helper()
	shipped, err := os.ReadFile(filepath.Join(testkit.Root(), "deploy", "telegraf-compiled.conf"))
	require.NoError(t, err)
	config := strings.NewReplacer(
		"/var/lib/heavytail", dir,
		`flush_interval = "10s"`, "flush_interval = \"250ms\"\nmetric_buffer_limit = 100000",
		`interval = "10s"`, `interval = "100ms"`,
		`slot = "10s"`, `slot = "10ms"`,
	).Replace(string(shipped))
	env := db.Env()
	program := filepath.Join(testkit.Root(), "bin", "tools", "telegraf-compiled")
	telegraf, err := stack.Start(dir, env, program, "--config", testkit.WriteFile(t, "telegraf.conf", config+inputs))
	require.NoError(t, err)
	t.Cleanup(telegraf.Stop)
	return telegraf
}

// requireNoErrors excepts inputs.execd, which only replays here, and at times logs its own closed pipe on stopping.
func requireNoErrors(t *testing.T, telegraf *stack.Process) {
	t.Helper()
	require.NotContains(t, strings.ReplaceAll(telegraf.Log(), " E! [inputs.execd]", " "), " E! ")
}

func TestCompiledInTelegrafEstimatesAndResumes(t *testing.T) {
	// One window's H has a standard error of some hundredths, so the truth is held against the mean of several.
	const links, slots, hurst = 8, 4096, 0.8
	var firstHalves, secondHalves string
	for link := range uint64(links) {
		counts := truth.Scale(truth.ExactFGN(hurst, slots, testkit.Rand(1+link)), 1e6, 1e5)
		lines := strings.SplitAfter(testkit.CounterLines(fmt.Sprint("known", link), counts, time.Second), "\n")
		firstHalves += strings.Join(lines[:slots/2], "")
		secondHalves += strings.Join(lines[slots/2:], "")
	}
	const rawPoints = `SELECT count(bytes_recv) FROM net WHERE interface =~ /^known/`
	const fullWindows = ` FROM lrd WHERE interface =~ /^known/ AND n = 4096`
	db := startInfluxDB(t)
	dir := t.TempDir()

	first := startCompiled(t, db, dir, replay(t, firstHalves))
	await(t, first, db, rawPoints, links*slots/2)
	await(t, first, db, `SELECT count(bytes_recv) FROM net WHERE interface !~ /^known/`, 1)
	await(t, first, db, `SELECT count(status) FROM lrd WHERE "name" = 'baseline'`, 1)
	first.Stop()
	requireNoErrors(t, first)

	// Each run sees half of a window, so only saved state can fill it.
	second := startCompiled(t, db, dir, replay(t, secondHalves))
	await(t, second, db, "SELECT count(hurst)"+fullWindows, links)
	second.Stop()
	requireNoErrors(t, second)
	require.EqualValues(t, links*(slots+1), scalar(t, db, rawPoints))
	meanHurst := scalar(t, db, "SELECT mean(hurst)"+fullWindows)
	require.InDelta(t, hurst, meanHurst, 0.06)

	child := heavytail(t, db, "processor", "--config", testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\ncompact = true\n"))
	child.Stdin = strings.NewReader(firstHalves + secondHalves)
	out, err := child.Output()
	require.NoError(t, err)
	var sum float64
	for _, estimate := range testkit.Parse(t, string(out), "lrd") {
		if estimate.Float("n") == slots {
			sum += estimate.Float("hurst")
		}
	}
	require.InDelta(t, sum/links, meanHurst, 1e-12, "the processor under execd, without a restart, gives other estimates")
}

func TestTelegrafBuildRefusesAnUnknownPlugin(t *testing.T) {
	script := filepath.Join(testkit.Root(), "tools", "telegraf", "build.sh")
	for _, plugin := range []string{"inputs.nett", "inputs.ne", "net", "inputs.net,inputs.cpu", "all"} {
		out, err := exec.CommandContext(patient(t), script, filepath.Join(t.TempDir(), "telegraf"), "inputs.net", plugin).CombinedOutput()
		require.Error(t, err)
		require.Contains(t, string(out), `has no plugin "`+plugin+`"`)
	}
}
