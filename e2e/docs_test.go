//go:build e2e

package e2e_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func manualPage(t *testing.T, name string) string {
	return readFile(t, filepath.Join(testkit.Root(), "docs", name+".md"))
}

// The pages are in the order in which an operator would come to them. TestTheQuickstart has doctor, which needs a running Telegraf.
func TestTheManualsCommandsForInfluxDB(t *testing.T) {
	db := startInfluxDB(t)
	m := newMachine(t, db)
	require.NoError(t, os.MkdirAll(m.path(install.GrafanaFolder), 0o755))
	lines := strings.Join(recentSite([]string{"net,host=r{d},interface=e{p} bytes_recv={in}i,bytes_sent={out}i,speed=10000i"}, 600), "")
	store(t, db, []string{strings.NewReplacer("r1,interface=e1", "core1,interface=Te0/0/1", "=e2", "=eth0").Replace(lines)})

	needsInfluxDB := regexp.MustCompile(`(?m)^(sudo heavytail (setup|twin)|heavytail .*--bucket).*`)
	local := strings.NewReplacer("sudo heavytail", `env -i "$0"`, "heavytail ", `"$0" `, "/etc/", m.path("/etc")+"/", "http://influxdb:8086", db.URL)
	for _, page := range []string{"quickstart", "dashboards", "backfill", "analyze", "twins"} {
		commands := needsInfluxDB.FindAllString(manualPage(t, page), -1)
		require.NotEmpty(t, commands, page)
		for _, command := range commands {
			script := local.Replace(command)
			if strings.HasPrefix(command, "sudo") {
				script += ` --root "$1"`
			}
			cmd := withInput(exec.CommandContext(patient(t), "sh", "-c", script, m.binary, m.root), "y\n")
			cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), db.Env()...)
			out, err := cmd.CombinedOutput()
			require.NoError(t, err, "%s\n%s", command, out)
		}
	}

	const estimates, raw = "SELECT count(*) FROM /^lrd/", "SELECT count(bytes_recv) FROM net"
	require.NotEmpty(t, query(t, db, estimates))
	query(t, db, regexp.MustCompile("DELETE FROM [^`]*").FindString(manualPage(t, "backfill")))
	require.Empty(t, query(t, db, estimates))
	require.EqualValues(t, strings.Count(lines, "\n"), scalar(t, db, raw))
}
