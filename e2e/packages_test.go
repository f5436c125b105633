//go:build e2e

package e2e_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func command(dir string, env []string, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	return cmd
}

func TestTheDebDoesTheMainJob(t *testing.T) {
	if _, err := exec.LookPath("dpkg-deb"); err != nil || runtime.GOOS != "linux" {
		t.Skip("needs Linux and dpkg-deb")
	}
	dir := t.TempDir()
	succeed(t, command(testkit.Root(), []string{"DIST=" + dir}, "make", "dist", "VERSION=1.2.3", "PLATFORMS=linux-"+runtime.GOARCH))
	succeed(t, command(dir, nil, "dpkg-deb", "--extract", "heavytail_1.2.3_"+runtime.GOARCH+".deb", "root"))
	for _, path := range []string{"usr/share/heavytail/dashboards/link.json", "usr/share/heavytail/telegraf/telegraf.conf", "usr/share/bash-completion/completions/heavytail"} {
		require.FileExists(t, filepath.Join(dir, "root", path))
	}
	binary := filepath.Join(dir, "root", "usr", "bin", "heavytail")
	require.Contains(t, succeed(t, command(dir, nil, binary, "version")), "heavytail 1.2.3 ")
	succeed(t, command(dir, nil, binary, "check", "--config", "root/etc/heavytail/lrd.toml"))
	mainJob(t, binary)
	quickstart(t, binary)

	dropIn := readFile(t, filepath.Join(dir, "root/usr/share/heavytail/telegraf/heavytail.conf"))
	require.Equal(t, []string{"[[inputs.execd]]", "[[processors.clone]]", "[[processors.clone]]", "[[processors.execd]]", "[[outputs.influxdb_v2]]"},
		regexp.MustCompile(`(?m)^\[.*`).FindAllString(dropIn, -1))
}

func TestAnInstallFromAFreshCloneDoesTheMainJob(t *testing.T) {
	if _, err := os.Stat(filepath.Join(testkit.Root(), ".git")); err != nil {
		t.Skip("needs a git checkout")
	}
	dir := t.TempDir()
	succeed(t, command(dir, nil, "git", "clone", "--quiet", "file://"+testkit.Root(), "clone"))
	succeed(t, command(filepath.Join(dir, "clone"), []string{"GOBIN=" + dir}, "go", "install", "-trimpath", "./cmd/heavytail"))
	require.NoError(t, os.RemoveAll(filepath.Join(dir, "clone")))
	mainJob(t, filepath.Join(dir, "heavytail"))
	quickstart(t, filepath.Join(dir, "heavytail"))
}
