//go:build e2e

package e2e_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func TestARunAsRootDoesNotLockTheServiceOut(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can run the processor as two users")
	}
	const root, service = 0, 65534
	// The service's user may not reach the checkout, nor the folders of t.TempDir.
	top, err := os.MkdirTemp("", "heavytail")
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(top) })
	require.NoError(t, os.Chmod(top, 0o755))
	binary := filepath.Join(top, "heavytail")
	succeed(t, exec.CommandContext(t.Context(), "install", filepath.Join(testkit.Root(), "bin", "heavytail"), binary))

	for name, c := range map[string]struct {
		folderOwner int
		file        string
		oldRelease  bool
		keepsRoots  bool
	}{
		"the service's folder": {folderOwner: service, file: "lrd.state", keepsRoots: true},
		"a new folder in it":   {folderOwner: service, file: "a/b/lrd.state", keepsRoots: true},
		"its group's folder":   {folderOwner: root, file: "lrd.state"},
		"files left earlier":   {folderOwner: service, file: "lrd.state", oldRelease: true},
	} {
		folder := filepath.Join(top, name)
		require.NoError(t, os.Mkdir(folder, 0o700))
		require.NoError(t, os.Chmod(folder, 0o770))
		require.NoError(t, os.Chown(folder, c.folderOwner, service))
		state := filepath.Join(folder, c.file)
		config := filepath.Join(folder, "lrd.toml")
		require.NoError(t, os.WriteFile(config, fmt.Appendf(nil, "[[processors.lrd]]\nstate_file = %q\n", state), 0o644))
		runAs := func(user uint32, port string) string {
			cmd := exec.CommandContext(patient(t), binary, "processor", "--config", config)
			cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user}}
			cmd.Stdin = strings.NewReader("net,interface=" + port + " bytes_recv=1i 1\n")
			return succeed(t, cmd)
		}

		runAs(root, "a")
		if c.oldRelease {
			require.NoError(t, os.Chown(state, root, root))
			require.NoError(t, os.Chown(state+".lock", root, root))
		}
		log := runAs(service, "b")
		require.NotContains(t, log, "cannot be written", name)
		require.Equal(t, c.keepsRoots, strings.Contains(log, "restored 1 series"), name)
		require.Equal(t, !c.keepsRoots, strings.Contains(log, "only root can read it"), name)

		runAs(root, "a")
		log = runAs(service, "b")
		require.Contains(t, log, "restored 2 series", name)
		require.NotContains(t, log, "W! ", name)
	}
}
