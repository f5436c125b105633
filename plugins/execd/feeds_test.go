package execd_test

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/plugins/execd"
)

func TestTheInputFollowsItsFolder(t *testing.T) {
	t.Parallel()
	block := func(name string) []byte {
		return []byte("[[inputs.heavytail]]\nslot = '10ms'\nname = '" + name + "'\n")
	}
	path := testkit.WriteFile(t, "in.toml", string(block("own")))
	folder := strings.TrimSuffix(path, ".toml") + ".d"
	stdin, closeStdin := io.Pipe()
	outRead, out := io.Pipe()
	var log strings.Builder
	done := make(chan error, 1)
	go func() { done <- execd.RunInput(t.Context(), path, stdin, out, &log) }()
	lines := bufio.NewScanner(outRead)
	// await reads until so many lines in a row are of that name.
	await := func(name string, inARow int) {
		for n := 0; n < inARow; {
			require.True(t, lines.Scan())
			n++
			if !strings.Contains(lines.Text(), "name="+name) {
				n = 0
			}
		}
	}

	await("own", 1)
	require.NoError(t, os.Mkdir(folder, 0o700))
	for name, text := range map[string][]byte{"a-bad.conf": []byte("nonsense"), "b-repeat.toml": block("own"), "c.conf": block("later"), "d.conf~": block("stray")} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), text, 0o600))
	}
	await("later", 1)
	require.NoError(t, os.Remove(filepath.Join(folder, "c.conf")))
	await("own", 50)

	go func() { _, _ = io.Copy(io.Discard, outRead) }()
	require.NoError(t, closeStdin.Close())
	require.NoError(t, <-done)
	require.Equal(t, 2, strings.Count(log.String(), "W!"), log.String())
	require.Contains(t, log.String(), "a-bad.conf")
	require.Contains(t, log.String(), "would overwrite each other")
}
