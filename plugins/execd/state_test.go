package execd_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/plugins/execd"
)

func stateKeys(t *testing.T) (path, keys string) {
	path = filepath.Join(t.TempDir(), "new-folder", "lrd.state")
	return path, fmt.Sprintf("state_file = %q\n", path)
}

func TestCleanRestartsChangeNothing(t *testing.T) {
	const settings = "window = 512\n"
	input := dirtyLines(truth.Scale(truth.ExactFGN(0.8, 1<<15, testkit.Rand(1)), 1e7, 1e6), 1)
	want, _ := estimates(t, settings, input)

	_, keys := stateKeys(t)
	var got []testkit.Point
	rows, rng := strings.SplitAfter(input, "\n"), testkit.Rand(2)
	for n := 5; len(rows) > 0; n = min(len(rows), 1+rng.IntN(200)) {
		points, log := estimates(t, settings+keys, strings.Join(rows[:n], ""))
		require.NotContains(t, log, "W! ")
		got, rows = append(got, points...), rows[n:]
	}
	require.Equal(t, want, got)
}

func TestAChangedWindowKeepsWhatFits(t *testing.T) {
	rows := strings.SplitAfter(testkit.CounterLines("e0", traffic(0.7, 1088, 1), time.Second), "\n")
	for window, want := range map[int]int{256: 256, 4096: 512 + 64} {
		_, keys := stateKeys(t)
		estimates(t, "window = 512\n"+keys, strings.Join(rows[:1025], ""))
		got := last(t, fmt.Sprintf("window = %d\n%s", window, keys), strings.Join(rows[1025:], ""))
		require.EqualValues(t, want, got.Fields["n"])
		require.Equal(t, last(t, fmt.Sprintf("window = %d", want), strings.Join(rows, "")).Fields["hurst"], got.Fields["hurst"])
	}
}

func TestAnUnusableStateFileIsSetAside(t *testing.T) {
	input := testkit.CounterLines("e0", traffic(0.7, 64, 1), time.Second)
	for want, spoil := range map[string]func([]byte) []byte{
		"it is damaged;":   func(b []byte) []byte { b[len(b)-20] ^= 1; return b },
		"it is damaged":    func(b []byte) []byte { return b[:len(b)/2] },
		"a newer release":  func(b []byte) []byte { b[16] = 99; return b },
		"not a state file": func([]byte) []byte { return []byte("somebody's notes") },
	} {
		path, keys := stateKeys(t)
		estimates(t, keys, input)
		saved, err := os.ReadFile(path)
		require.NoError(t, err)
		saved = spoil(saved)
		require.NoError(t, os.WriteFile(path, saved, 0o600))

		points, log := estimates(t, keys, input)
		require.Len(t, points, 1)
		require.Contains(t, log, "W! starting with empty windows")
		require.Contains(t, log, want)
		aside, err := filepath.Glob(path + ".unusable-*")
		require.NoError(t, err)
		require.Len(t, aside, 1)
		kept, err := os.ReadFile(aside[0])
		require.NoError(t, err)
		require.Equal(t, saved, kept)
	}
}

func TestAStateFileThatCannotBeWrittenDoesNotStopEstimates(t *testing.T) {
	for _, path := range []string{filepath.Join(testkit.WriteFile(t, "file", ""), "below"), filepath.Dir(testkit.WriteFile(t, "x", ""))} {
		points, log := estimates(t, fmt.Sprintf("state_file = %q", path), testkit.CounterLines("e0", traffic(0.7, 256, 1), time.Second))
		require.Equal(t, "ok", points[3].Fields["status"])
		require.Equal(t, 1, strings.Count(log, "cannot be written"), log)
	}
}

func TestTwoProcessorsCannotShareAStateFile(t *testing.T) {
	_, keys := stateKeys(t)
	first := startSession(t.Context(), t, keys)
	first.send("up f=1 1\n")
	first.receive(t)
	err := execd.RunProcessor(t.Context(), processorConfig(t, keys), strings.NewReader(""), io.Discard, io.Discard)
	require.ErrorContains(t, err, "give each processor its own state_file")
	require.ErrorContains(t, err, "telegraf --test or --once beside the running service")
	require.NoError(t, first.in.Close())
	require.NoError(t, <-first.done)
}

func TestAServerThatNeverAnswersDelaysNothing(t *testing.T) {
	asked := make(chan struct{}, 10)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		asked <- struct{}{}
		<-r.Context().Done()
	}))
	defer server.Close()
	s := startSession(t.Context(), t, fmt.Sprintf("pass_through = false\nwarm_start_url = %q", server.URL))
	s.send(testkit.CounterLines("e0", traffic(0.7, 64, 1), time.Second))
	<-asked
	require.Contains(t, s.receive(t), "n=64i")
	require.NoError(t, s.in.Close())
	require.NoError(t, <-s.done)
}
