//go:build e2e

package e2e_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func readFile(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// recordingProcessor is a stand-in for the binary that also writes the processor's input to a file.
func recordingProcessor(t *testing.T, path string) string {
	binary := filepath.Join(testkit.Root(), "bin", "heavytail")
	const script = "#!/bin/sh\n[ \"$1\" = processor ] || exec %[1]q \"$@\"\ntee %[2]q | %[1]q \"$@\"\n"
	program := testkit.WriteFile(t, "heavytail", fmt.Sprintf(script, binary, path))
	require.NoError(t, os.Chmod(program, 0o700))
	return program
}

func TestTeeAmongOtherProcessors(t *testing.T) {
	// Each of these would strip the tee's mark, were it inside the tee.
	var others strings.Builder
	for _, order := range []string{"", "order = 1", "order = 2", "order = 1000000", fmt.Sprint("order = ", int64(math.MaxInt64))} {
		fmt.Fprintf(&others, "[[processors.execd]]\n%s\ncommand = ['cat']\ntaginclude = ['interface']\n", order)
	}
	const polls = 700
	rows := strings.Join(counterRows("eth0,unwanted=1", polls, 1)[:polls], "")

	for _, place := range []string{"before the tee", "in a later file"} {
		t.Run(place, func(t *testing.T) {
			db, dir := startInfluxDB(t), t.TempDir()
			// InfluxDB would hide a doubled point, so raw points are counted in a file.
			raw := filepath.Join(dir, "raw.lp")
			setup := stack.Telegraf{Dir: dir}
			setup.Inputs = replay(t, rows) + fmt.Sprintf("[[outputs.file]]\nfiles = [%q]\nnamepass = ['net']\n", raw)
			if place == "before the tee" {
				setup.Inputs += others.String()
			} else {
				setup.LaterConfig = others.String()
			}
			telegraf := startTelegraf(t, db, setup)
			await(t, telegraf, db, `SELECT count(n) FROM lrd WHERE interface = 'eth0'`, polls/64)
			await(t, telegraf, db, `SELECT count(bytes_recv) FROM net`, polls)
			telegraf.Stop()
			require.Equal(t, polls, strings.Count(readFile(t, raw), "\n"))
			require.Empty(t, query(t, db, `SHOW TAG VALUES WITH KEY IN (heavytail_copy, unwanted)`))
		})
	}
}
