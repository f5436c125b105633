package execd_test

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/scenario"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/plugins/execd"
)

var (
	record = flag.Bool("record", false, "record the outputs anew")
	keep   = flag.String("keep", "", "write each output into this `folder`")
)

// The digests are of release 9c3a739 on amd64. They hold the outputs still while the stream is rebuilt.
func TestOutputsAreAsRecorded(t *testing.T) {
	const path = "testdata/recorded.txt"
	var digests strings.Builder
	for seed := range uint64(150) {
		s := scenario.Draw(testkit.FixedRand(seed))
		config := testkit.WriteFile(t, "lrd.toml", s.Config(fmt.Sprintf("state_file = %q", filepath.Join(t.TempDir(), "state"))))
		var out strings.Builder
		for half := range slices.Chunk(s.Lines, len(s.Lines)/2+1) {
			require.NoError(t, execd.RunProcessor(t.Context(), config, strings.NewReader(strings.Join(half, "")), &out, io.Discard))
		}
		sorted := []byte(strings.Join(slices.Sorted(strings.Lines(out.String())), ""))
		fmt.Fprintf(&digests, "%d %.8x\n", seed, sha256.Sum256(sorted))
		if *keep != "" {
			require.NoError(t, os.WriteFile(filepath.Join(*keep, fmt.Sprint(seed)), sorted, 0o600))
		}
	}
	if *record {
		require.NoError(t, os.WriteFile(path, []byte(digests.String()), 0o600))
	}
	recorded, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, string(recorded), digests.String())
}
