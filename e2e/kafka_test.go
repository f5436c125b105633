//go:build e2e

package e2e_test

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

const (
	shardedDevices = 16
	shardedWindow  = 512
)

func startWithConfig(t *testing.T, dir, config string, env ...string) *stack.Process {
	program := filepath.Join(testkit.Root(), "bin", "tools", "telegraf-test")
	telegraf, err := stack.Start(dir, env, program, "--config", testkit.WriteFile(t, "telegraf.conf", config))
	require.NoError(t, err)
	t.Cleanup(telegraf.Kill)
	return telegraf
}

// startCollector returns a Telegraf with the shipped Kafka outputs, and a pipe to its input.
func startCollector(t *testing.T, db *stack.InfluxDB, broker string) (*stack.Process, *os.File) {
	dir := t.TempDir()
	pipe := filepath.Join(dir, "polls")
	succeed(t, exec.Command("mkfifo", pipe))
	feed, err := os.OpenFile(pipe, os.O_RDWR, 0)
	require.NoError(t, err)
	t.Cleanup(func() { _ = feed.Close() })
	const config = "[agent]\nflush_interval = '100ms'\nmetric_buffer_limit = 100000\n" +
		"[[inputs.execd]]\ncommand = ['cat', %q]\n[[outputs.influxdb_v2]]\nurls = [%q]\ntoken = %q\norganization = %q\nbucket = 'telegraf'\n"
	own := fmt.Sprintf(config, pipe, db.URL, db.Token, db.Org)
	return startWithConfig(t, dir, own+shipped(t, "kafka-collector.conf"), "KAFKA_BROKER="+broker), feed
}

// worker writes to a database of its own, which shows the series that it was given.
type worker struct {
	*stack.Process
	estimates *stack.InfluxDB
}

func startWorker(t *testing.T, db *stack.InfluxDB, broker, bucket string) worker {
	client, err := db.CreateDatabase(t.Context(), bucket)
	require.NoError(t, err)
	dir := t.TempDir()
	keys := fmt.Sprintf("window = %d\nwarm_start_url = %q\nwarm_start_bucket = 'telegraf'\n", shardedWindow, db.URL)
	processor := strings.ReplaceAll(shipped(t, "lrd.toml"), "/var/lib/heavytail", dir) + keys
	config := strings.NewReplacer(
		"/usr/bin/heavytail", filepath.Join(testkit.Root(), "bin", "heavytail"),
		"/etc/heavytail/lrd.toml", testkit.WriteFile(t, "lrd.toml", processor),
		"[agent]", "[agent]\nflush_interval = '100ms'",
	).Replace(shipped(t, "kafka-worker.conf"))
	env := append(db.Env(), "KAFKA_BROKER="+broker, "INFLUX_BUCKET="+bucket)
	return worker{startWithConfig(t, dir, config, env...), &stack.InfluxDB{Client: client}}
}

// ports gives the rows of a selection from the estimates of each port, from that poll on.
func (w worker) ports(t *testing.T, selection string, fromPoll int) map[string]influx.Table {
	tables := map[string]influx.Table{}
	const statement = "SELECT %s FROM lrd WHERE origin = 'interface' AND time >= %d GROUP BY ifName"
	for _, table := range query(t, w.estimates, fmt.Sprintf(statement, selection, pollTime(fromPoll))) {
		tables[table.Tags["ifName"]] = table
	}
	return tables
}

// sendPolls names half of the devices by source and half by agent_host.
func sendPolls(t *testing.T, feed *os.File, measurement string, from, to int) {
	var lines strings.Builder
	for poll := from; poll < to; poll++ {
		for device := range shardedDevices {
			tag := []string{"source", "agent_host"}[device%2]
			octets := poll*1e7 + testkit.Rand(uint64(poll*shardedDevices+device)).IntN(1e6)
			fmt.Fprintf(&lines, "%s,ifName=port%d,%s=router%[2]d ifHCInOctets=%[4]di %d\n", measurement, device, tag, octets, pollTime(poll))
		}
	}
	_, err := feed.WriteString(lines.String())
	require.NoError(t, err)
}

func TestSeriesOfAKilledWorkerResumeOnTheOther(t *testing.T) {
	db, broker := startInfluxDB(t), startBroker(t)
	killed, survivor := startWorker(t, db, broker, "killed"), startWorker(t, db, broker, "survivor")
	collector, feed := startCollector(t, db, broker)
	until := func(ready func() bool) { require.NoError(t, survivor.Await(patient(t), ready), collector.Log()) }

	// Once both have estimated from another measurement, the partitions have been dealt out.
	probes := 0
	until(func() bool {
		sendPolls(t, feed, "snmp", probes, probes+4)
		probes += 4
		const statement = "SELECT count(n) FROM lrd"
		return scalar(t, killed.estimates, statement) > 0 && scalar(t, survivor.estimates, statement) > 0
	})

	const pollsBefore, pollsDuring, polls = 700, 5, 900
	sendPolls(t, feed, "interface", 0, pollsBefore)
	until(func() bool {
		seen := killed.ports(t, "n", pollsBefore-64)
		maps.Copy(seen, survivor.ports(t, "n", pollsBefore-64))
		return len(seen) == shardedDevices
	})
	moved := killed.ports(t, "n", 0)
	require.NotEmpty(t, moved)
	for port := range survivor.ports(t, "n", 0) {
		require.NotContains(t, moved, port, "a device was scattered over both workers")
	}

	// Offsets are committed each second. After that Kafka cannot refill the windows, and only InfluxDB can.
	time.Sleep(3 * time.Second)
	killed.Kill()
	sendPolls(t, feed, "interface", pollsBefore, pollsBefore+pollsDuring)
	until(func() bool { return len(survivor.ports(t, "n", 0)) == shardedDevices })
	sendPolls(t, feed, "interface", pollsBefore+pollsDuring, polls)
	until(func() bool { return len(survivor.ports(t, "n", polls-64)) == shardedDevices })

	resumed := survivor.ports(t, "n, missing, gaps, mean_rate", 0)
	for port := range moved {
		for _, row := range resumed[port].Values {
			require.EqualValues(t, shardedWindow, row[1].Int(), port)
			require.Zero(t, row[2].Int()+row[3].Int(), port)
			rate, _ := row[4].Float()
			require.InEpsilon(t, 1e6, rate, 0.001, port)
		}
	}
	await(t, collector, db, "SELECT count(ifHCInOctets) FROM interface", polls*shardedDevices)
	t.Logf("%d of %d series moved", len(moved), shardedDevices)
}

func TestCollectorStoresRawPointsWhileKafkaIsAway(t *testing.T) {
	db := startInfluxDB(t)
	collector, feed := startCollector(t, db, freeAddress(t))
	sendPolls(t, feed, "interface", 0, 10)
	await(t, collector, db, "SELECT count(ifHCInOctets) FROM interface", 10*shardedDevices)
}
