//go:build e2e

// Package e2e_test runs the built binary with real Telegraf and InfluxDB. 'make test' builds them.
package e2e_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func patient(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	return ctx
}

func startTelegraf(t *testing.T, db *stack.InfluxDB, setup stack.Telegraf) *stack.Process {
	t.Helper()
	setup.Root, setup.Program = testkit.Root(), "telegraf-test"
	if setup.Dir == "" {
		setup.Dir = t.TempDir()
	}
	telegraf, err := setup.Start(db)
	require.NoError(t, err)
	t.Cleanup(telegraf.Stop)
	return telegraf
}

// replay is an input that sends the lines once.
func replay(t *testing.T, lines string) string {
	return fmt.Sprintf("[[inputs.execd]]\ncommand = ['cat', %q, '-']\n", testkit.WriteFile(t, "replay.lp", lines))
}

func query(t *testing.T, db *stack.InfluxDB, statement string) []influx.Table {
	t.Helper()
	tables, err := db.Client.Query(t.Context(), statement)
	require.NoError(t, err, statement)
	return tables
}

// scalar is the first value of a query, or zero if there is none.
func scalar(t *testing.T, db *stack.InfluxDB, statement string) float64 {
	t.Helper()
	tables := query(t, db, statement)
	if len(tables) == 0 {
		return 0
	}
	value, _ := tables[0].Values[0][1].Float()
	return value
}

// await waits until a query's value is at least the one given.
func await(t *testing.T, telegraf *stack.Process, db *stack.InfluxDB, statement string, least float64) {
	t.Helper()
	require.NoError(t, telegraf.Await(patient(t), func() bool { return scalar(t, db, statement) >= least }), statement)
}

// heavytail is a run of the binary against the database.
func heavytail(t *testing.T, db *stack.InfluxDB, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(patient(t), filepath.Join(testkit.Root(), "bin", "heavytail"), args...)
	cmd.Env = append(os.Environ(), db.Env()...)
	return cmd
}

func succeed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, string(out))
	return string(out)
}
