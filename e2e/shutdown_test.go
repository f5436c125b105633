//go:build e2e

package e2e_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

const configWithoutTee = `[agent]
  skip_processors_after_aggregators = true
[[inputs.file]]
  files = [%q]
[[processors.execd]]
  command = [%q, "processor"]
[[outputs.file]]
  files = [%q]
`

// With --once, Telegraf stops the processor right after the last line, while the pipes are still full.
func TestStoppingWithoutTheTeeLosesNoRawLine(t *testing.T) {
	const lines = 5000
	var input strings.Builder
	for i := range lines {
		fmt.Fprintf(&input, "net,interface=e%d bytes_recv=%di %d\n", i%100, i, i/100*1e9)
	}
	inPath := testkit.WriteFile(t, "in.lp", input.String())
	bin := filepath.Join(testkit.Root(), "bin")
	for range 5 {
		outPath := filepath.Join(t.TempDir(), "out.lp")
		config := testkit.WriteFile(t, "telegraf.conf", fmt.Sprintf(configWithoutTee, inPath, filepath.Join(bin, "heavytail"), outPath))
		log := succeed(t, exec.CommandContext(patient(t), filepath.Join(bin, "tools", "telegraf-test"), "--once", "--config", config))
		output, err := os.ReadFile(outPath)
		require.NoError(t, err)
		require.Equal(t, lines, len(testkit.Parse(t, string(output), "net")))
		require.NotContains(t, log, " E! ")
	}
}
