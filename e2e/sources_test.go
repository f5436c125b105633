//go:build e2e

package e2e_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

// sourceField is a field as an input writes it, by that input's documentation or source.
type sourceField struct{ measurement, field string }

var octetCounters = []sourceField{
	{"ifstats", "in-octets"},
	{"ifstats", "out_octets"},
	{"openconfig-interfaces:interfaces/interface", "state/counters/in_octets"},
	{"Cisco-IOS-XR-infra-statsd-oper:infra-statistics/interfaces/interface/latest/generic-counters", "bytes_received"},
	{"/interfaces/", "/interfaces/interface/state/counters/out-octets"},
	{"prometheus", "node_network_receive_bytes_total"},
	{"prometheus", "node_network_transmit_bytes_total"},
	{"prometheus", "ifHCInOctets"},
	{"node_network_receive_bytes_total", "counter"},
	{"node_network_transmit_bytes_total", "value"},
	{"ifHCOutOctets", "counter"},
	{"docker_container_net", "rx_bytes"},
	{"kubernetes_pod_network", "tx_bytes"},
	{"kubernetes_node", "network_rx_bytes"},
	{"win_net", "Bytes_Sent_persec_Raw"},
}

var unrelatedFields = []sourceField{
	{"prometheus", "node_cpu_seconds_total"},
	{"node_cpu_seconds_total", "counter"},
	{"/interfaces/", "/interfaces/interface/state/counters/in-errors"},
	{"docker_container_cpu", "usage_total"},
}

const sourcePolls = 330

// byteRates are the mean rates, in bytes per second, of polls 10 s apart.
func byteRates() []float64 {
	return truth.Scale(truth.ExactFGN(0.7, sourcePolls, testkit.Rand(1)), 1e6, 1e5)
}

func pollTime(poll int) int64 {
	return testkit.Epoch.Add(time.Duration(poll) * 10 * time.Second).UnixNano()
}

func counterPoints(sources []sourceField) string {
	var lines strings.Builder
	total := 0.0
	for poll, rate := range byteRates() {
		total += 10 * rate
		for _, source := range sources {
			fmt.Fprintf(&lines, "%s,port=1 %s=%.0f %d\n", source.measurement, source.field, total, pollTime(poll))
		}
	}
	return lines.String()
}

func TestTeePassesEachSourceAndNothingElse(t *testing.T) {
	db, dir := startInfluxDB(t), t.TempDir()
	copies := filepath.Join(dir, "copies.lp")
	speed := fmt.Sprintf("prometheus,port=1 ifHighSpeed=100 %d\n", pollTime(100))
	points := counterPoints(slices.Concat(unrelatedFields, octetCounters))
	middle := strings.LastIndex(points[:len(points)/2], "\n") + 1
	telegraf := startTelegraf(t, db, stack.Telegraf{
		Dir: dir, Inputs: replay(t, points[:middle]+speed+points[middle:]), Heavytail: recordingProcessor(t, copies),
	})
	for _, source := range octetCounters {
		where := " FROM lrd WHERE origin = " + influx.Text(source.measurement) + " AND signal = " + influx.Text(source.field)
		await(t, telegraf, db, "SELECT count(mean_rate)"+where+" AND n = 320", 1)
		require.InEpsilon(t, stat.Mean(byteRates()[1:321], nil), scalar(t, db, "SELECT last(mean_rate)"+where), rounding, source)
	}
	const exporter = " FROM lrd WHERE origin = 'prometheus' AND signal = 'ifHCInOctets'"
	require.InEpsilon(t, scalar(t, db, "SELECT last(rate_p95)"+exporter)*8/100e6, scalar(t, db, "SELECT last(utilization_p95)"+exporter), 2*rounding)
	require.NotContains(t, telegraf.Log(), " E! ", "such as a metricpass that cannot be evaluated")
	telegraf.Stop()

	copied := readFile(t, copies)
	for _, source := range octetCounters {
		require.Equal(t, sourcePolls, countLines(copied, source), source)
	}
	for _, source := range unrelatedFields {
		require.Zero(t, countLines(copied, source), source)
		require.EqualValues(t, sourcePolls, scalar(t, db, "SELECT count("+influx.Name(source.field)+") FROM "+influx.Name(source.measurement)))
	}
}

func countLines(text string, source sourceField) (count int) {
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, source.measurement+",") && strings.Contains(line, " "+source.field+"=") {
			count++
		}
	}
	return count
}

func TestGenericFieldNamesAreNotWatchedElsewhere(t *testing.T) {
	config := testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\npass_through = false")
	points := counterPoints([]sourceField{{"node_cpu_seconds_total", "counter"}, {"requests", "value"}})
	none := new(stack.InfluxDB)
	output := live(t, none, config, points)
	require.True(t, strings.HasPrefix(output, "W! no field is watched"), output)
	require.Equal(t, 1, strings.Count(output, "\n"), "the warning, and no estimate")
	require.Contains(t, succeed(t, heavytail(t, none, "analyze", "--json", testkit.WriteFile(t, "export.lp", points))), "requests")
}

func TestWindowsRatesComeOutPerSecond(t *testing.T) {
	rates := byteRates()[:320]
	var lines strings.Builder
	for poll, rate := range rates {
		fmt.Fprintf(&lines, "win_net,instance=nic speed=100i,Bytes_Received_persec=%f %d\n", rate, pollTime(poll))
	}
	p95 := slices.Sorted(slices.Values(rates))[len(rates)*95/100]
	check := func(path string, value func(field string) float64) {
		require.InEpsilon(t, stat.Mean(rates, nil), value("mean_rate"), 1e-3, path)
		require.InEpsilon(t, p95, value("rate_p95"), 0.01, path)
		require.InEpsilon(t, p95*8/100e6, value("utilization_p95"), 0.01, path)
	}
	lastStored := func(db *stack.InfluxDB) func(string) float64 {
		return func(field string) float64 {
			return scalar(t, db, "SELECT last("+field+") FROM lrd WHERE origin = 'win_net'")
		}
	}

	db := startInfluxDB(t)
	telegraf := startTelegraf(t, db, stack.Telegraf{Inputs: replay(t, lines.String())})
	await(t, telegraf, db, "SELECT max(n) FROM lrd WHERE origin = 'win_net'", 320)
	telegraf.Stop()
	check("live", lastStored(db))

	const keys = "[[processors.lrd]]\npass_through = false\n"
	const span = " --bucket telegraf --from 2024-12-31 --to 2025-01-02"
	db = startInfluxDB(t)
	require.NoError(t, db.Client.Write(t.Context(), []byte(lines.String())))
	succeed(t, heavytail(t, db, strings.Fields("backfill estimates --measurement win_net --config "+testkit.WriteFile(t, "lrd.toml", keys)+span)...))
	check("backfill", lastStored(db))

	check("analyze a file", analyzed(t, db, testkit.WriteFile(t, "export.lp", lines.String())))
	check("analyze a bucket", analyzed(t, db, strings.Fields("--measurement win_net"+span)...))

	pooled := testkit.Parse(t, live(t, db, testkit.WriteFile(t, "pooled.toml", keys+"slot = '40s'\nmin_samples = 32\n"), lines.String()), "lrd")
	require.InEpsilon(t, stat.Mean(rates[:256], nil), pooled[0].Float("mean_rate"), 0.005)
}

// analyzed runs 'analyze' on one series, and gives its numbers by name.
func analyzed(t *testing.T, db *stack.InfluxDB, args ...string) func(field string) float64 {
	out, err := heavytail(t, db, append([]string{"analyze", "--json"}, args...)...).Output()
	require.NoError(t, err)
	return func(field string) (value float64) {
		_, rest, _ := strings.Cut(string(out), `"`+field+`":`)
		_, err := fmt.Sscanf(rest, "%g", &value)
		require.NoError(t, err, "%s in %s", field, out)
		return value
	}
}
