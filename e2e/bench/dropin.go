package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/mapping"
)

// httpConfig has Telegraf write as it does to InfluxDB, to a server that only counts.
const httpConfig = `[[outputs.influxdb_v2]]
  urls = [%q]
  bucket = "telegraf"
  namedrop = ["lrd", "lrd_*"]
`

// otherLine is as long as a line of inputs.net, and has nothing for heavytail.
const otherLine = "cpu,cpu=cpu%d,host=collector-01 usage_user=%d.25,usage_system=3.5,usage_idle=71.75,usage_nice=0,usage_iowait=0.5," +
	"usage_irq=0,usage_softirq=0.25,usage_steal=0,usage_guest=0 %s"

// benchDropIn measures Telegraf and its child over Telegraf alone, writing over HTTP, where half of the lines are links.
func benchDropIn() {
	const interfaces = 1000
	f := newFleet(interfaces)
	state := fullWindows(f)
	output := func(url string) string { return fmt.Sprintf(httpConfig, url) }
	dropIn := func(url string) string {
		server := influx.Config{URL: url, Bucket: "telegraf"}
		file := install.DropInFile{Binary: "/usr/bin/heavytail", ProcessorConfig: install.ProcessorConfig, Server: server, Mapping: mapping.Defaults()}
		return output(url) + file.Text()
	}
	tee := func(url string) string {
		return output(url) + strings.Replace(shippedProcessors("telegraf.conf"), "${INFLUX_URL:-http://127.0.0.1:8086}", url, 1)
	}
	idle := startPipelineOverHTTP("with the drop-in and a child that only reads", func(url string) string {
		return strings.Replace(dropIn(url), `"/usr/bin/heavytail"`, `"sh", "-c", "exec cat >/dev/null"`, 1)
	}, nil)
	takeTurns(fmt.Sprint(interfaces, " interfaces and as many other lines"), []*pipeline{
		startPipelineOverHTTP("Telegraf alone", output, nil),
		startPipelineOverHTTP("with the drop-in", dropIn, state),
		idle,
		startPipelineOverHTTP("with the tee", tee, state),
	}, func() []byte { return withOtherLines(f.appendPolls(nil, linesPerTurn/interfaces, true)) })
}

func withOtherLines(links []byte) (all []byte) {
	n := 0
	for link := range bytes.Lines(links) {
		n++
		all = fmt.Appendf(append(all, link...), otherLine, n%1000, n%97, link[bytes.LastIndexByte(link, ' ')+1:])
	}
	return all
}

// startPipelineOverHTTP takes the plugins that write to an address.
func startPipelineOverHTTP(name string, plugins func(url string) string, state []byte) *pipeline {
	p := &pipeline{name: name}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.countOutput(must(gzip.NewReader(r.Body)))
		w.WriteHeader(http.StatusNoContent)
	}))
	p.start(plugins(server.URL), state, true)
	return p
}
