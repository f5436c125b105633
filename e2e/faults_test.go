//go:build e2e

package e2e_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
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

func TestKillingTheProcessorLosesNoRawPoint(t *testing.T) {
	db, dir := startInfluxDB(t), t.TempDir()
	// The wrapper notes the pid of each processor that Telegraf starts.
	pidFile := filepath.Join(dir, "pid")
	wrapper := testkit.WriteFile(t, "heavytail", fmt.Sprintf("#!/bin/sh\n[ $1 = processor ] && echo $$ >%q\nexec %q \"$@\"\n", pidFile, filepath.Join(testkit.Root(), "bin", "heavytail")))
	require.NoError(t, os.Chmod(wrapper, 0o700))
	telegraf := startTelegraf(t, db, stack.Telegraf{
		Dir: dir, Heavytail: wrapper, Baseline: "[[inputs.heavytail]]\nslot = '100us'\n", Processor: "state_interval = '100ms'\nwindow = 1048576\nevery = 4096\n",
	})
	for range 2 {
		await(t, telegraf, db, `SELECT count(n) FROM lrd`, scalar(t, db, `SELECT count(n) FROM lrd`)+3)
		pid, err := os.ReadFile(pidFile)
		require.NoError(t, err)
		succeed(t, exec.Command("sh", "-c", "kill -9 "+string(pid)))
	}
	beforeLastKill := scalar(t, db, `SELECT max(n) FROM lrd`)
	await(t, telegraf, db, `SELECT last(gaps) FROM lrd`, 2)
	telegraf.Stop()

	require.Equal(t, 2, strings.Count(telegraf.Log(), "signal: killed"))
	first, last := query(t, db, `SELECT first(total) FROM heavytail`)[0].Values[0], query(t, db, `SELECT last(total) FROM heavytail`)[0].Values[0]
	require.EqualValues(t, (last[0].Int()-first[0].Int())/1e5+1, scalar(t, db, `SELECT count("count") FROM heavytail`))
	require.EqualValues(t, last[1].Int(), scalar(t, db, `SELECT sum("count") FROM heavytail`))
	require.Greater(t, scalar(t, db, `SELECT last(n) FROM lrd`), 0.8*beforeLastKill, "the window was lost")
}

func TestAfterAKillOnlyWhatCameSinceTheLastSaveIsMissing(t *testing.T) {
	state := filepath.Join(t.TempDir(), "state")
	config := testkit.WriteFile(t, "lrd.toml", fmt.Sprintf("[[processors.lrd]]\npass_through = false\nstate_file = %q\nstate_interval = '50ms'", state))
	rows := strings.SplitAfter(testkit.CounterLines("e0", truth.Scale(truth.ExactFGN(0.7, 1024, testkit.Rand(1)), 1e4, 1e3), time.Second), "\n")
	processor := heavytail(t, new(stack.InfluxDB), "processor", "--config", config)
	stdin, err := processor.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, processor.Start())
	_, err = io.WriteString(stdin, strings.Join(rows[:901], ""))
	require.NoError(t, err)
	require.Eventually(t, func() bool {
		saved, _ := os.ReadFile(state)
		return bytes.Contains(saved, []byte(`"Index":900,`))
	}, time.Minute, 10*time.Millisecond)
	require.NoError(t, processor.Process.Kill())
	require.Error(t, processor.Wait())

	processor = heavytail(t, new(stack.InfluxDB), "processor", "--config", config)
	processor.Stdin = strings.NewReader(strings.Join(rows[920:], ""))
	require.Subset(t, testkit.Parse(t, succeed(t, processor), "lrd")[1].Fields, map[string]any{"n": int64(1004), "missing": int64(20)})
}

func TestBackfillOutlastsARestartOfInfluxDB(t *testing.T) {
	db := startInfluxDB(t)
	backfill := heavytail(t, db, strings.Fields("backfill synthetic --model chain --bucket telegraf --from 2025-01-01 --to 2025-01-08")...)
	stderr, err := backfill.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, backfill.Start())
	await(t, db.Process, db, `SELECT count("count") FROM heavytail`, 1)
	db.Kill()
	complaint, err := bufio.NewReader(stderr).ReadString('\n')
	require.NoError(t, err)
	require.Contains(t, complaint, "retrying in")
	require.NoError(t, db.Run(patient(t)))
	require.NoError(t, backfill.Wait())
	require.EqualValues(t, 7*86400, scalar(t, db, `SELECT count("count") FROM heavytail`))
}

func TestBackfillNamesWhatWentWrong(t *testing.T) {
	db := startInfluxDB(t)
	require.NoError(t, db.Client.Write(t.Context(), fmt.Appendf(nil, "heavytail count=1.5 %d", time.Now().UnixNano())))
	must(db.CreateDatabase(t.Context(), "brief"))
	require.NoError(t, db.Keep(t.Context(), "brief", time.Hour))
	token := db.Token
	for _, c := range []struct{ args, token, want string }{
		{"synthetic --model chain --bucket telegraf", "admin:wr0ng", "did not accept the token"},
		{"estimates --bucket telegraf", "admin:wr0ng", "did not accept the token"},
		{"synthetic --model chain --bucket telegraf", token, "field type conflict"},
		{"synthetic --model chain --bucket absent", token, `cannot find bucket "absent"`},
		{"estimates --bucket absent", token, "database not found"},
		{"synthetic --model chain --bucket brief", token, "retention"},
		{"estimates --bucket telegraf --measurement net", token, "no watched field has data"},
	} {
		cmd := heavytail(t, db, strings.Fields("backfill "+c.args+" --from 3h")...)
		cmd.Env = append(cmd.Env, "INFLUX_TOKEN="+c.token)
		out, err := cmd.CombinedOutput()
		require.Error(t, err, c.args)
		require.Contains(t, string(out), c.want)
		require.NotContains(t, string(out), secretOf(c.token))
	}
}
