package stream_test

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/rig/scenario"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/stream"
)

// runWithRestarts saves and restores the state before each line for which restarts is true.
func runWithRestarts(t *testing.T, settings *stream.Settings, lines []string, restarts func(i int) bool) []string {
	m := stream.New(settings, childlog.New(io.Discard))
	var out []byte
	var p line.Point
	for i, text := range lines {
		if restarts(i) {
			var state bytes.Buffer
			require.NoError(t, m.WriteState(t.Context(), &state))
			m = stream.New(settings, childlog.New(io.Discard))
			require.NoError(t, m.ReadState(&state))
		}
		p.Scan([]byte(text))
		m.Observe(&p)
		m.Drain(func(r *line.Record) { out = r.AppendTo(out) })
	}
	return slices.Sorted(strings.Lines(string(out)))
}

func TestARestartAtAnyPointEqualsAnUnbrokenRun(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			rng := testkit.Rand(seed)
			s := scenario.Draw(rng)
			settings, err := config.Processor(testkit.WriteFile(t, "lrd.toml", s.Config("")))
			require.NoError(t, err)
			want := runWithRestarts(t, settings, s.Lines, func(int) bool { return false })

			// Restarts are dense at the start and after each new series key, where the most is held back.
			seen := map[string]bool{}
			lastNew := 0
			got := runWithRestarts(t, settings, s.Lines, func(i int) bool {
				var p line.Point
				p.Scan([]byte(s.Lines[i]))
				if key := string(p.Series); !seen[key] {
					seen[key] = true
					lastNew = i
				}
				return rng.IntN(100) == 0 || i-lastNew < 12 && rng.IntN(2) == 0
			})
			testkit.RequireSameLines(t, want, got, s.Config(""))
		})
	}
}
