//go:build e2e

package e2e_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/install"
)

// childOf waits for the processor that reads a machine's config.
func childOf(t *testing.T, m *machine) (pid int) {
	require.Eventually(t, func() bool {
		for _, path := range must(filepath.Glob("/proc/[0-9]*/cmdline")) {
			if text, _ := os.ReadFile(path); bytes.Contains(text, []byte("processor\x00--config\x00"+m.path(install.ProcessorConfig))) {
				pid = must(strconv.Atoi(filepath.Base(filepath.Dir(path))))
			}
		}
		return pid != 0
	}, time.Minute, 20*time.Millisecond)
	return pid
}

// Each trouble lasts while the raw points come, which are several times what the pipe to the child holds.
func TestTheDropInCostsNoRawPoint(t *testing.T) {
	db := startInfluxDB(t)
	signal := func(s syscall.Signal) func(*testing.T, *machine) {
		return func(t *testing.T, m *machine) {
			pid := childOf(t, m)
			require.NoError(t, syscall.Kill(pid, s))
			t.Cleanup(func() { _ = syscall.Kill(pid, syscall.SIGCONT) })
		}
	}
	for name, c := range map[string]struct {
		tee           bool
		before, after func(*testing.T, *machine)
	}{
		"the control without heavytail": {before: removing(install.DropIn)},
		"a child that is well":          {},
		"a child that is killed":        {after: signal(syscall.SIGKILL)},
		"a child that is frozen":        {after: signal(syscall.SIGSTOP)},
		"a child with a bad config":     {before: appending(install.ProcessorConfig, "windw = 1\n")},
		"a frozen child behind the tee": {tee: true, after: signal(syscall.SIGSTOP)},
	} {
		t.Run(name, func(t *testing.T) {
			const polls = 8000
			emptyDatabase(t, db)
			m := newMachine(t, db)
			if c.tee {
				m.useTee()
			} else {
				succeed(t, m.command("setup", "--yes", "--from", "1m"))
			}
			m.edit(install.TelegrafConfig, "[agent]", "[agent]\nmetric_buffer_limit = 100000")
			if c.before != nil {
				c.before(t, m)
			}
			fifo := filepath.Join(t.TempDir(), "lines")
			require.NoError(t, syscall.Mkfifo(fifo, 0o600))
			telegraf := m.startTelegraf(fmt.Sprintf("[[inputs.execd]]\ncommand = ['cat', %q, '-']\n", fifo))
			input := must(os.OpenFile(fifo, os.O_RDWR, 0))
			defer input.Close()
			if c.after != nil {
				c.after(t, m)
			}
			lines := strings.Join(recentSite([]string{wellPolled}, polls), "")
			go func() { _, _ = input.WriteString(lines) }()

			const stored = "SELECT count(ifHCInOctets) FROM interface"
			if c.tee {
				time.Sleep(5 * time.Second)
				require.Less(t, scalar(t, db, stored), 4.0*polls, "the trouble must be one that can cost raw points")
				telegraf.Kill()
				return
			}
			await(t, telegraf, db, stored, 4*polls)
			if strings.Contains(name, "killed") || strings.Contains(name, "well") {
				await(t, telegraf, db, "SELECT count(mean) FROM lrd_rate WHERE time > now() - 3m AND link_device =~ /^r/", 8)
			}
			if strings.Contains(name, "bad config") {
				require.Contains(t, telegraf.Log(), `did you mean "window"?`)
			}
		})
	}
}

func TestTheDropInOutlastsAnOutage(t *testing.T) {
	db := startInfluxDB(t)
	for _, hasDropIn := range []bool{false, true} {
		emptyDatabase(t, db)
		g := startGate(t, db, false)
		behindGate := *db
		behindGate.URL = g.url
		m := newMachine(t, &behindGate)
		if hasDropIn {
			g.open.Store(true)
			succeed(t, m.command("setup", "--yes", "--from", "1m"))
			m.edit(install.ProcessorConfig, "warm_start_url", "# ")
			g.open.Store(false)
		}
		// The raw points fill nine tenths of Telegraf's default buffer.
		const polls = outagePorts * outagePolls / 4
		seen := filepath.Join(t.TempDir(), "seen.lp")
		telegraf := m.startTelegraf(replay(t, strings.Join(recentSite([]string{wellPolled}, polls), "")) + fmt.Sprintf("[[outputs.file]]\nfiles = [%q]\n", seen))
		require.NoError(t, telegraf.Await(patient(t), func() bool {
			text, _ := os.ReadFile(seen)
			return bytes.Count(text, []byte("interface,")) == 4*polls && (!hasDropIn || strings.Contains(telegraf.Log(), "records are not being stored"))
		}))
		g.open.Store(true)
		await(t, telegraf, db, "SELECT count(ifHCInOctets) FROM interface", 4*polls)
		if hasDropIn {
			await(t, telegraf, db, "SELECT count(mean) FROM lrd_rate WHERE link_device =~ /^r/", 8*(polls-1))
		}
		telegraf.Stop()
	}
}
