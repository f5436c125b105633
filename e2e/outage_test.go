//go:build e2e

package e2e_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// The raw points fill nine tenths of Telegraf's default buffer.
const outagePorts, outagePolls = 30, 300

// gate stands before InfluxDB. It is down until it is opened, and may then refuse each batch that holds a point of ours.
type gate struct {
	url         string
	open        atomic.Bool
	refusesOurs bool
	refused     atomic.Int64
}

func startGate(t *testing.T, db *stack.InfluxDB, refusesOurs bool) *gate {
	target, err := url.Parse(db.URL)
	require.NoError(t, err)
	g := &gate{refusesOurs: refusesOurs}
	proxy := httputil.NewSingleHostReverseProxy(target)
	ours := regexp.MustCompile(`(?m)^(lrd|heavytail)`)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		switch {
		case !g.open.Load():
			w.WriteHeader(http.StatusInternalServerError)
		case g.refusesOurs && ours.Match(body):
			g.refused.Add(1)
			w.WriteHeader(http.StatusBadRequest)
		default:
			proxy.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	g.url = server.URL
	return g
}

// outageConfigs are whole configs, which lack only an input.
func outageConfigs(t *testing.T) map[string]string {
	tee := shipped(t, "telegraf.conf")
	own, packaged, _ := strings.Cut(tee, "[[inputs.net]]") // much as deploy/package.sh cuts it
	namedrop := regexp.MustCompile(`namedrop = .*`)
	alone := namedrop.ReplaceAllString(own, "")
	walk := namedrop.FindString(manualPage(t, "operations"))
	require.Contains(t, readFile(t, filepath.Join(testkit.Root(), "deploy", "docker", "Dockerfile")), "COPY deploy/telegraf.conf")
	return map[string]string{
		"Telegraf alone":                    alone,
		"the tee":                           tee,
		"Docker":                            strings.Replace(tee, "/etc/heavytail/lrd.toml", "/etc/heavytail/docker.toml", 1),
		"the packaged tee":                  alone + walk + "\n" + packaged,
		"compiled in":                       shipped(t, "telegraf-compiled.conf"),
		"a collector for Kafka":             alone + strings.ReplaceAll(shipped(t, "kafka-collector.conf"), "${KAFKA_BROKER:-127.0.0.1:9092}", startBroker(t)),
		"the packaged tee without namedrop": alone + packaged,
	}
}

// rawPointsAfterOutage polls a switch while the gate is shut, opens it, and counts the raw points that reach InfluxDB.
func rawPointsAfterOutage(t *testing.T, db *stack.InfluxDB, name, config string, g *gate) float64 {
	dir := t.TempDir()
	var polls strings.Builder
	for i := range outagePorts * outagePolls {
		poll := i / outagePorts
		fmt.Fprintf(&polls, "interface,source=sw1,ifName=p%d ifHCInOctets=%[2]di,ifHCOutOctets=%[2]di %d\n",
			i%outagePorts, 1e9+poll*1e7+i*i%9973, testkit.Epoch.Add(time.Duration(poll)*time.Minute).UnixNano())
	}
	seen := filepath.Join(dir, "seen.lp")
	local := strings.NewReplacer(
		"/usr/bin/heavytail", filepath.Join(testkit.Root(), "bin", "heavytail"),
		"/etc/heavytail", dir,
		"/var/lib/heavytail", dir,
		"http://influxdb:8086", db.URL,
		`flush_interval = "10s"`, `flush_interval = "200ms"`,
		"[[inputs.net]]", "",
		"[[outputs.influxdb_v2]]", "[[outputs.influxdb_v2]]\ncontent_encoding = 'identity'",
	)
	for file, from := range map[string]string{"lrd.toml": "lrd.toml", "baseline.toml": "baseline.toml", "docker.toml": "docker/lrd.toml"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, file), []byte(local.Replace(shipped(t, from))), 0o600))
	}
	config = local.Replace(config) + replay(t, polls.String()) + fmt.Sprintf("[[outputs.file]]\nfiles = [%q]\nmetric_buffer_limit = 100000\n", seen)
	program := "telegraf-test"
	if name == "compiled in" {
		program = "telegraf-compiled"
	}
	emptyDatabase(t, db)
	env := append(db.Env(), "INFLUX_URL="+g.url)
	telegraf, err := stack.Start(dir, env, filepath.Join(testkit.Root(), "bin", "tools", program), "--config", testkit.WriteFile(t, "telegraf.conf", config))
	require.NoError(t, err)
	defer telegraf.Kill()

	require.NoError(t, telegraf.Await(patient(t), func() bool {
		text, _ := os.ReadFile(seen)
		count := func(measurement string) int {
			return bytes.Count(append([]byte("\n"), text...), []byte("\n"+measurement+","))
		}
		// There is a rate for each direction of each poll but the first.
		return count("interface") == outagePorts*outagePolls && (!strings.Contains(config, "lrd") || count("lrd_rate") >= 2*outagePorts*(outagePolls-1))
	}))
	g.open.Store(true)
	telegraf.Stop() // which writes out what the buffers hold
	return scalar(t, db, "SELECT count(ifHCInOctets) FROM interface")
}

func TestAnOutageCostsNoRawPoint(t *testing.T) {
	db := startInfluxDB(t)
	for name, config := range outageConfigs(t) {
		t.Run(name, func(t *testing.T) {
			g := startGate(t, db, false)
			stored := rawPointsAfterOutage(t, db, name, config, g)
			if name == "the packaged tee without namedrop" {
				require.Less(t, stored, outagePorts*outagePolls/2.0, "the outage must be one that a shared buffer does not outlast")
				return
			}
			require.EqualValues(t, outagePorts*outagePolls, stored)
			if !strings.Contains(config, "lrd") {
				return
			}
			require.Positive(t, scalar(t, db, "SELECT count(mean) FROM lrd_rate"))

			g = startGate(t, db, true)
			g.open.Store(true)
			require.EqualValues(t, outagePorts*outagePolls, rawPointsAfterOutage(t, db, name, config, g), "with our batches refused")
			require.Positive(t, g.refused.Load())
		})
	}
}
