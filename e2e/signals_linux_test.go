//go:build e2e

package e2e_test

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// pipedChild is the binary on three pipes, which stay open after it exits.
type pipedChild struct {
	*exec.Cmd
	stdin, stdout, stderr *os.File
}

func startPipedChild(t *testing.T, command, config string, oneOutput bool) *pipedChild {
	binary := filepath.Join(testkit.Root(), "bin", "heavytail")
	c := &pipedChild{Cmd: exec.CommandContext(patient(t), binary, command, "--config", testkit.WriteFile(t, "child.toml", config))}
	var in, out, log *os.File
	in, c.stdin = testkit.Pipe(t)
	c.stdout, out = testkit.Pipe(t)
	c.stderr, log = testkit.Pipe(t)
	c.Stdin, c.Stdout, c.Stderr = in, out, log
	if oneOutput {
		c.Stderr = out
	}
	require.NoError(t, c.Start())
	for _, end := range []*os.File{in, out, log} {
		require.NoError(t, end.Close())
	}
	return c
}

// terminate requires the child to exit by itself, and not by the kill that ends a test's patience.
func (c *pipedChild) terminate(t *testing.T) {
	require.NoError(t, c.Process.Signal(syscall.SIGTERM))
	_ = c.Wait()
	require.True(t, c.ProcessState.Exited(), c.ProcessState.String())
}

func readRest(t *testing.T, from io.Reader) string {
	text, err := io.ReadAll(from)
	require.NoError(t, err)
	return string(text)
}

func TestAProcessorWhoseOutputIsNotReadStopsAndSaves(t *testing.T) {
	for _, logIsStuckToo := range []bool{false, true} {
		t.Run(fmt.Sprint(logIsStuckToo), func(t *testing.T) {
			t.Parallel()
			config := fmt.Sprintf("[[processors.lrd]]\nstate_file = %q\n", filepath.Join(t.TempDir(), "lrd.state"))
			c := startPipedChild(t, "processor", config, logIsStuckToo)
			// Write until the child has stopped taking input, as its output is full.
			var err error
			for i := 0; err == nil; i++ {
				require.NoError(t, c.stdin.SetWriteDeadline(time.Now().Add(2*time.Second)))
				_, err = fmt.Fprintf(c.stdin, "net,interface=e0 bytes_recv=%di %d\n", i*1000, i*1e9)
			}
			require.ErrorIs(t, err, os.ErrDeadlineExceeded)
			c.terminate(t)
			require.True(t, strings.HasSuffix(readRest(t, c.stdout), "\n"), "a line was cut off")
			if !logIsStuckToo {
				require.Contains(t, readRest(t, c.stderr), "E! writing to Telegraf: the output was not read")
			}

			next := startPipedChild(t, "processor", config, false)
			require.NoError(t, next.stdin.Close())
			require.Contains(t, readRest(t, next.stderr), "restored 1 series")
			require.NoError(t, next.Wait())
		})
	}
}

func TestAnInputThatCannotKeepUpStops(t *testing.T) {
	// The model is far slower than its clock, so each catch-up is much longer than the last.
	const config = "[[inputs.heavytail]]\nslot = '100us'\nsources = 1000000\nmax_catch_up = 1000000\n"
	c := startPipedChild(t, "input", config, false)
	output := bufio.NewReader(c.stdout)
	_, err := output.ReadString('\n')
	require.NoError(t, err)
	go func() { _, _ = io.Copy(io.Discard, output) }()
	time.Sleep(2 * time.Second)
	c.terminate(t)
	require.Zero(t, c.ProcessState.ExitCode())
}

func TestAnInputWhoseOutputIsNotReadStops(t *testing.T) {
	c := startPipedChild(t, "input", "[[inputs.heavytail]]\nslot = '100us'\n", false)
	_, err := c.stdout.Read(make([]byte, 1))
	require.NoError(t, err)
	time.Sleep(time.Second) // its slots fill the pipe many times over
	c.terminate(t)
	require.True(t, strings.HasSuffix(readRest(t, c.stdout), "\n"), "a line was cut off")
}

func TestAFatalErrorReachesTelegrafsLog(t *testing.T) {
	bin := filepath.Join(testkit.Root(), "bin")
	bad := testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\nwindow = 1\n")
	config := fmt.Sprintf(configWithoutTee, testkit.WriteFile(t, "in.lp", ""), filepath.Join(bin, "heavytail"), os.DevNull)
	config = strings.Replace(config, `"processor"`, fmt.Sprintf(`"processor", "--config", %q`, bad), 1)
	path := testkit.WriteFile(t, "telegraf.conf", config)
	for range 5 {
		log, _ := exec.CommandContext(patient(t), filepath.Join(bin, "tools", "telegraf-test"), "--once", "--config", path).CombinedOutput()
		require.Regexp(t, `E! .*lrd\.toml.*window`, string(log))
		require.NotContains(t, string(log), "file already closed")
	}
}
