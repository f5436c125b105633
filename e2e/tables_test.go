//go:build e2e

package e2e_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/scenario"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// siteShapes are as Telegraf's own example of SNMP gives them, and as a common config for MikroTik does.
var siteShapes = map[string][]string{
	"snmp-two-tables": {
		"interface,agent_host=10.0.0.{d},host=c,hostname=r{d},ifDescr=e{p},ifIndex={p} ifInOctets={in.32}i,ifOutOctets={out.32}i,ifSpeed=1000000000i",
		"interface,agent_host=10.0.0.{d},host=c,hostname=r{d},ifDescr=e{p} ifHCInOctets={in}i,ifHCOutOctets={out}i,ifHighSpeed=1000i",
	},
	"mikrotik": {"snmp-interfaces,agent_host=10.0.0.{d},host=c,hostname=r{d},if-name=e{p},mac-address=m{p} bytes-in={in}i,bytes-out={out}i"},
}

// apartShape has a port in two measurements, under other tags, with a unit that no name gives away.
var apartShape = []string{
	`old,host=c,sysName=r{d},ifDescr=e{p},ifIndex={p} a={in.32}i,b={out.32}i,capacity=8000i,note="it's"`,
	"new,host=c,box=r{d},ifName=e{p} c={in}i,d={out}i",
}

const apartTables = `
[[processors.lrd.watch]]
  measurement = "old"
  device = "sysName"
  port = "ifDescr"
  in = "a"
  out = "b"
  unit = "kbit"
  speed = "capacity"
  speed_unit = "Gbit/s"
  description = "note"
[[processors.lrd.watch]]
  measurement = "new"
  device = "box"
  port = "ifName"
  in = "c"
  out = "d"
  unit = "kbit"
`

// inKilobits is how much more a site carries if what it counts as bytes are kilobits.
const inKilobits = 1000 / 8

func siteLines(templates []string, polls int) string {
	return scenario.Site(templates, polls, time.Minute, present, testkit.Rand(1))
}

// requireEightLinks allows for the mean of 256 polls or more, which deviate by 8%.
func requireEightLinks(t *testing.T, db *stack.InfluxDB, factor float64) {
	t.Helper()
	links := query(t, db, "SELECT last(mean_bps) FROM lrd_link WHERE link_direction != 'synthetic' AND link_direction != 'twin' GROUP BY *")
	require.Len(t, links, 8)
	for _, l := range links {
		var device, port int
		_, err := fmt.Sscanf(l.Tags["link_device"]+" "+l.Tags["link_port"], "r%d e%d", &device, &port)
		require.NoError(t, err, l.Tags)
		mean, _ := l.Values[0][1].Float()
		require.InEpsilon(t, factor*scenario.SiteRate(device, port, l.Tags["link_direction"]), mean, testkit.Sigmas*0.08/16, l.Tags)
	}
}

func TestOtherPeoplesShapesGoThroughTelegrafAsEightLinks(t *testing.T) {
	for name, templates := range siteShapes {
		t.Run(name, func(t *testing.T) {
			db, lines := startInfluxDB(t), siteLines(templates, 300)
			tables, err := heavytail(t, db, "setup", testkit.WriteFile(t, "sample.lp", lines)).Output()
			require.NoError(t, err)
			// The shipped tee does not list MikroTik's measurement, so its copies get the same mark from a block of their own.
			const moreOfTheTee = "[[processors.clone]]\norder = 1\nnamepass = ['snmp-interfaces']\n[processors.clone.tags]\nheavytail_copy = '1'\n"
			telegraf := startTelegraf(t, db, stack.Telegraf{Inputs: replay(t, lines), Processor: string(tables), LaterConfig: moreOfTheTee})
			await(t, telegraf, db, fmt.Sprintf("SELECT count(mean_bps) FROM lrd_link WHERE link_device =~ /^r/ AND time > %dms - 5m", present.UnixMilli()), 8)
			telegraf.Stop()
			requireEightLinks(t, db, 1)
			require.NotContains(t, telegraf.Log(), "W! [processors")
		})
	}
}

func TestStoredHistoryIsReadAsItCameLive(t *testing.T) {
	released := []string{
		"ifTable,source=r{d},ifDescr=e{p},index={p} ifInOctets={in.32}i,ifSpeed=1000000000i",
		"ifXTable,source=r{d},ifName=e{p} ifHCInOctets={in}i",
	}
	for name, c := range map[string]struct {
		templates []string
		tables    string
		factor    float64
	}{
		"under tables":    {apartShape, apartTables, inKilobits},
		"by the defaults": {released, "", 1},
	} {
		t.Run(name, func(t *testing.T) {
			const keys = "[[processors.lrd]]\npass_through = false\nwindow = 512\n"
			db, lines := startInfluxDB(t), siteLines(c.templates, 1025)
			rows := strings.SplitAfter(lines, "\n")
			// The narrow counter of the busiest port comes first in the last poll, and reads far too low.
			lastPoll := len(rows) - 9
			require.NoError(t, db.Client.Write(t.Context(), []byte(strings.Join(rows[:lastPoll], ""))))
			inboundOnly := regexp.MustCompile(`,b=\d+i`).ReplaceAllString(rows[lastPoll+3], "")
			warm := firstWarmEstimate(t, db, keys, c.tables, inboundOnly)
			require.InEpsilon(t, scenario.SiteRate(2, 2, "in")/8, warm.Float("mean_rate"), testkit.Sigmas*0.08/22, warm.Tags)
			require.EqualValues(t, 512, warm.Fields["n"])

			require.NoError(t, db.Client.Write(t.Context(), []byte(lines)))
			config := testkit.WriteFile(t, "lrd.toml", keys+"link_identity = true\n"+c.tables)
			reference, err := db.CreateDatabase(t.Context(), "live")
			require.NoError(t, err)
			output, err := withInput(heavytail(t, db, "processor", "--config", config), lines).Output()
			require.NoError(t, err)
			require.NoError(t, reference.Write(t.Context(), output))
			succeed(t, heavytail(t, db, "backfill", "estimates", "--config", config, "--bucket", "telegraf", "--from", "2025-01-19", "--to", "2025-01-21"))
			requireEightLinks(t, db, c.factor)
			// Within the first poll, the tables' lines may come in another order.
			since := fmt.Sprintf(" WHERE time > %dms - 1020m GROUP BY *", present.UnixMilli())
			for _, measurement := range []string{"lrd", "lrd_link", "lrd_rate"} {
				want, err := reference.Query(t.Context(), "SELECT * FROM "+measurement+since)
				require.NoError(t, err)
				require.Equal(t, want, query(t, db, "SELECT * FROM "+measurement+since), measurement)
			}
		})
	}
}

func withInput(cmd *exec.Cmd, input string) *exec.Cmd {
	cmd.Stdin = strings.NewReader(input)
	return cmd
}

func TestATwinFollowsTheTables(t *testing.T) {
	db, dir := startInfluxDB(t), t.TempDir()
	// A rate in another unit stands by, and must lend the twin nothing.
	const standby = "[[processors.lrd.watch]]\nmeasurement = 'rates'\ndevice = 'box'\nport = 'ifName'\nin = 'in_bps'\n"
	templates := append([]string{"rates,host=c,box=r{d},ifName=e{p} in_bps={in.bps}"}, apartShape...)
	require.NoError(t, db.Client.Write(t.Context(), []byte(siteLines(templates, 1500))))
	input := filepath.Join(dir, "baseline.toml")
	require.NoError(t, os.WriteFile(input, []byte("[[inputs.heavytail]]"), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "lrd.toml"), []byte("[[processors.lrd]]\nlink_identity = true\n"+apartTables+standby), 0o600))
	require.Contains(t, succeed(t, heavytail(t, db, "twin", "--config", input, "--busiest", "1", "--bucket", "telegraf", "--from", "2025-01-19", "--to", "2025-01-21")), `"r2 e2 in"`)
	require.InEpsilon(t, inKilobits*scenario.SiteRate(2, 2, "in"), scalar(t, db, "SELECT mean(mean) FROM lrd_rate WHERE link_direction = 'twin'"), 0.05)
}
