package execd_test

import (
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/plugins/execd"
)

// pipeHolding is a stdin that gives the text and then ends.
func pipeHolding(t *testing.T, text string) *os.File {
	read, write := testkit.Pipe(t)
	go func() {
		_, _ = write.WriteString(text)
		_ = write.Close()
	}()
	return read
}

type readResult struct {
	text string
	err  error
}

func readAfter(delay time.Duration, pipe *os.File) <-chan readResult {
	result := make(chan readResult, 1)
	time.AfterFunc(delay, func() {
		text, err := io.ReadAll(pipe)
		result <- readResult{string(text), err}
	})
	return result
}

// hostLikeTelegraf is slow to read stdout, and closes both pipes the moment the child is done.
func hostLikeTelegraf(t *testing.T, input string, child func(stdin io.Reader, stdout, stderr io.Writer) error) string {
	outRead, outWrite := testkit.Pipe(t)
	errRead, errWrite := testkit.Pipe(t)
	stdout := readAfter(600*time.Millisecond, outRead)
	stderr := readAfter(0, errRead)
	require.NoError(t, child(pipeHolding(t, input), outWrite, errWrite))
	require.NoError(t, outRead.Close())
	require.NoError(t, errRead.Close())

	out := <-stdout
	require.NoError(t, out.err)
	require.NoError(t, (<-stderr).err)
	return out.text
}

func TestProcessorLetsASlowReaderFinish(t *testing.T) {
	input := strings.Repeat("cpu idle=1 1\n", 5000)
	output := hostLikeTelegraf(t, input, func(stdin io.Reader, stdout, stderr io.Writer) error {
		return execd.RunProcessor(t.Context(), "", stdin, stdout, stderr)
	})
	require.True(t, input == output, "%d of %d bytes came out", len(output), len(input))
}

func TestInputClosesBothPipesBeforeItEnds(t *testing.T) {
	path := testkit.WriteFile(t, "in.toml", "[[inputs.heavytail]]\nslot = '100us'\n")
	hostLikeTelegraf(t, "", func(stdin io.Reader, stdout, stderr io.Writer) error {
		// The input may stop before a slot ends, so leave the slow reader something to read.
		_, _ = io.WriteString(stdout, "\n")
		return execd.RunInput(t.Context(), path, stdin, stdout, stderr)
	})
}

func TestTheWaitForAReaderIsBounded(t *testing.T) {
	outRead, stdout := testkit.Pipe(t)
	_, stderr := testkit.Pipe(t)
	began := time.Now()
	require.NoError(t, execd.RunProcessor(t.Context(), "", pipeHolding(t, "cpu idle=1 1\n"), stdout, stderr))
	require.Less(t, time.Since(began), 5*time.Second, "Telegraf would have sent SIGTERM")
	require.Equal(t, readResult{text: "cpu idle=1 1\n"}, <-readAfter(0, outRead))
}

func TestAReaderThatLeavesIsNotWaitedFor(t *testing.T) {
	outRead, stdout := testkit.Pipe(t)
	_, stderr := testkit.Pipe(t)
	go func() {
		_, _ = outRead.Read(make([]byte, 1))
		_ = outRead.Close()
	}()
	began := time.Now()
	require.NoError(t, execd.RunProcessor(t.Context(), "", pipeHolding(t, "cpu idle=1 1\n"), stdout, stderr))
	require.Less(t, time.Since(began), 2*time.Second)
}

func TestOutputsStayOpenOutsideTelegraf(t *testing.T) {
	_, stderr := testkit.Pipe(t)
	file, err := os.Create(testkit.WriteFile(t, "out.lp", ""))
	require.NoError(t, err)
	require.NoError(t, execd.RunProcessor(t.Context(), "", pipeHolding(t, "cpu idle=1 1\n"), file, stderr))
	require.NoError(t, file.Close())
	require.NoError(t, stderr.Close())
}
