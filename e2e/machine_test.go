//go:build e2e

package e2e_test

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/rig/scenario"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// machine is a root folder with a Telegraf that stores its metrics, and knows nothing of heavytail.
type machine struct {
	t      *testing.T
	root   string
	db     *stack.InfluxDB
	binary string
}

// ownConfig is the user's. Its address and token come from the service's environment.
const ownConfig = `[agent]
  flush_interval = "200ms"
  precision = "1ms"
[[outputs.influxdb_v2]]
  urls = ["${INFLUX_URL}"]
  token = "${INFLUX_TOKEN}"
  organization = "${INFLUX_ORG}"
  bucket = "telegraf"
  content_encoding = "identity"
`

func newMachine(t *testing.T, db *stack.InfluxDB) *machine {
	m := &machine{t: t, root: t.TempDir(), db: db, binary: filepath.Join(testkit.Root(), "bin", "heavytail")}
	m.write(install.TelegrafConfig, ownConfig)
	m.write(install.TelegrafEnvironment, fmt.Sprintf("INFLUX_URL=%s\nINFLUX_ORG=%q\nINFLUX_TOKEN=%q\n", db.URL, db.Org, db.Token))
	require.NoError(t, os.MkdirAll(m.path(install.TelegrafFolder), 0o755))
	return m
}

func (m *machine) path(place string) string { return filepath.Join(m.root, place) }

func (m *machine) read(place string) string { return readFile(m.t, m.path(place)) }

func (m *machine) write(place, text string) {
	require.NoError(m.t, os.MkdirAll(filepath.Dir(m.path(place)), 0o755))
	require.NoError(m.t, os.WriteFile(m.path(place), []byte(text), 0o644))
}

func (m *machine) edit(place, from, to string) {
	require.Contains(m.t, m.read(place), from)
	require.NoError(m.t, os.WriteFile(m.path(place), []byte(strings.Replace(m.read(place), from, to, 1)), 0))
}

// command has an empty environment, as under sudo.
func (m *machine) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(patient(m.t), m.binary, append(args, "--root", m.root)...)
	cmd.Env = []string{}
	return cmd
}

func (m *machine) setup() string { return succeed(m.t, m.command("setup", "--yes")) }

// doctor gives what it prints, which must never hold the token.
func (m *machine) doctor() (report string, exitCode int) {
	cmd := m.command("doctor")
	out, _ := cmd.CombinedOutput()
	require.NotContains(m.t, string(out), secretOf(m.db.Token))
	return string(out), cmd.ProcessState.ExitCode()
}

// startTelegraf runs it as its service does, with one more config for the test's input.
func (m *machine) startTelegraf(input string) *stack.Process {
	telegraf, err := stack.Start(m.t.TempDir(), m.db.Env(), filepath.Join(testkit.Root(), "bin", "tools", "telegraf-test"),
		"--config", m.path(install.TelegrafConfig), "--config-directory", m.path(install.TelegrafFolder),
		"--config", testkit.WriteFile(m.t, "input.conf", input))
	require.NoError(m.t, err)
	m.t.Cleanup(telegraf.Stop)
	return telegraf
}

// files gives the text of each, by its place.
func (m *machine) files() map[string]string {
	all := map[string]string{}
	require.NoError(m.t, filepath.WalkDir(m.root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			all[strings.TrimPrefix(path, m.root)] = readFile(m.t, path)
		}
		return err
	}))
	return all
}

// useTee installs the shipped config, as a user of an earlier release has it.
func (m *machine) useTee() {
	local := strings.NewReplacer("/usr/bin/heavytail", m.binary, "/etc/heavytail", m.path(install.ConfigFolder), "/var/lib", m.path("/var/lib"),
		`flush_interval = "10s"`, `flush_interval = "200ms"`, "[[inputs.net]]", "")
	m.write(install.TelegrafConfig, local.Replace(shipped(m.t, "telegraf.conf")))
	m.write(install.ProcessorConfig, local.Replace(shipped(m.t, "lrd.toml")))
	m.write(install.InputConfig, shipped(m.t, "baseline.toml"))
	require.NoError(m.t, os.MkdirAll(m.path(install.StateFolder), 0o750))
}

// recentSite gives the lines of polls that end now.
func recentSite(templates []string, polls int) []string {
	text := scenario.Site(templates, polls, time.Minute, time.Now().Truncate(time.Minute), testkit.Rand(1))
	return slices.Collect(strings.Lines(text))
}

func store(t *testing.T, db *stack.InfluxDB, lines []string) {
	require.NoError(t, db.Client.Write(t.Context(), []byte(strings.Join(lines, ""))))
}

func emptyDatabase(t *testing.T, db *stack.InfluxDB) {
	require.NoError(t, db.Empty(t.Context()))
}
