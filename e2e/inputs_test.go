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

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func shipped(t *testing.T, name string) string {
	text, err := os.ReadFile(filepath.Join(testkit.Root(), "deploy", name))
	require.NoError(t, err)
	return string(text)
}

func freeAddress(t *testing.T) string {
	addresses, err := stack.FreeAddresses(1)
	require.NoError(t, err)
	return addresses[0]
}

// startSNMP runs an agent for this host's interfaces, with those lines added to its config, and returns its address.
func startSNMP(t *testing.T, config string) string {
	program, err := exec.LookPath("snmpd")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/snmpd"); err != nil {
			t.Skip("needs snmpd; on Debian: apt-get install snmpd")
		}
	}
	address, dir := freeAddress(t), t.TempDir()
	snmpd, err := stack.Start(dir, []string{"MIBS=", "SNMP_PERSISTENT_DIR=" + dir}, program,
		"-f", "-Lo", "-I", "-smux", "-C", "-c", testkit.WriteFile(t, "agent.conf", "rocommunity test 127.0.0.1\n"+config), "udp:"+address)
	require.NoError(t, err)
	t.Cleanup(func() { snmpd.Kill() })
	require.NoError(t, snmpd.Await(patient(t), func() bool { return strings.Contains(snmpd.Log(), "NET-SNMP version") }))
	return address
}

func TestSNMP(t *testing.T) {
	address := startSNMP(t, "")

	// With the 32-bit counters too, and polled far faster than snmpd's refresh of 3 s.
	input := strings.Replace(regexp.MustCompile(`(?m)^    # `).ReplaceAllString(shipped(t, "snmp.conf"), "    "), `"30s"`, `"200ms"`, 1)
	db := startInfluxDB(t)
	telegraf := startTelegraf(t, db, stack.Telegraf{
		Inputs: input, Processor: "every = 4\n", Env: []string{"SNMP_AGENT=udp://" + address, "SNMP_COMMUNITY=test"},
	})
	for _, signal := range []string{"ifHCInOctets", "ifHCOutOctets", "ifInOctets", "ifOutOctets"} {
		await(t, telegraf, db, `SELECT last(slot) FROM lrd WHERE origin = 'interface' AND ifName = 'lo' AND signal = '`+signal+`'`, 2.9)
	}
	require.Positive(t, scalar(t, db, `SELECT last(mean_rate) FROM lrd WHERE ifName = 'lo' AND signal = 'ifHCInOctets'`))
	require.Regexp(t, `W! \[processors.execd\] series "interface,.*ifName=lo.*slot is widened`, telegraf.Log())
}
