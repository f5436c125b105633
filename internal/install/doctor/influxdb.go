package doctor

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/version"
	"github.com/heavytail/heavytail/internal/window/schema"
)

func sameBucket(a, b influx.Config) bool {
	return install.SameURL(a.URL, b.URL) && a.Bucket == b.Bucket
}

func (v *visit) connect(server influx.Config) (*influx.Client, error) {
	server.Patience = v.Patience
	if server.CAFile != "" {
		server.CAFile = v.Machine.Resolve(server.CAFile)
	}
	return influx.New(server)
}

// checkServer checks the token's access to a bucket. It returns a client, which must be closed, or nil if a check failed.
func (v *visit) checkServer(ctx context.Context, subject string, server influx.Config, mustWrite bool) *influx.Client {
	client, err := v.connect(server)
	if err != nil {
		v.fail(subject, err)
		return nil
	}
	able := "read"
	if mustWrite {
		able = "read and write"
		err = client.CheckWrite(ctx)
	}
	if err == nil {
		err = client.CheckRead(ctx)
	}
	if err != nil {
		client.Close()
		v.fail(subject, err)
		return nil
	}
	v.ok("%s: the token can %s the bucket %s at %s", subject, able, line.Excerpt(server.Bucket), server.URL)
	return client
}

// installedServer is where the records go, if Telegraf's config tells.
func (v *visit) installedServer() (server influx.Config, found bool) {
	if v.hookup == nil {
		return v.telegraf.ServerOf("net")
	}
	server, found, err := v.hookup.Server(v.telegraf)
	if err != nil {
		v.fail("Token", err)
		return server, false
	}
	// A secret store, or a variable that we cannot see, hides it.
	isHidden := strings.HasPrefix(server.Token, "@{") || strings.Contains(server.URL+server.Token+server.Bucket, "${")
	if found && isHidden {
		v.report(advice, "InfluxDB: the address or the token of Telegraf's output is hidden from doctor", "give --url, --bucket and the token to check a bucket")
	}
	return server, found && !isHidden
}

// checkServers checks the bucket given by flags, the one that the records go to, and that of warm start.
// It returns a client for the first of the former two that works, or nil.
func (v *visit) checkServers(ctx context.Context) (client *influx.Client) {
	keep := func(c *influx.Client) {
		if client == nil {
			client = c
		} else if c != nil {
			c.Close()
		}
	}
	installed, isInstalled := v.installedServer()
	if v.Server != nil && (!isInstalled || !sameBucket(*v.Server, installed) || v.Server.Token != installed.Token) {
		keep(v.checkServer(ctx, "InfluxDB, as given", *v.Server, !isInstalled))
	}
	switch {
	case isInstalled && v.hookup != nil && v.hookup.Way != install.ByDropIn && client != nil:
		v.checkWrites(ctx, installed)
	case isInstalled:
		keep(v.checkServer(ctx, "InfluxDB", installed, true))
	case v.Server == nil && v.faults == 0:
		v.report(advice, "InfluxDB: no bucket is known, so nothing that is stored has been checked", "give --url and --bucket")
	}
	v.checkWarmStart(ctx, installed, isInstalled)
	return client
}

// checkWrites checks only writing, as the token of one of Telegraf's outputs need not be able to read.
func (v *visit) checkWrites(ctx context.Context, server influx.Config) {
	client, err := v.connect(server)
	if err == nil {
		defer client.Close()
		err = client.CheckWrite(ctx)
	}
	if err != nil {
		v.fail("InfluxDB", err)
		return
	}
	v.ok("InfluxDB: Telegraf can write to the bucket %s at %s", line.Excerpt(server.Bucket), server.URL)
}

func (v *visit) checkWarmStart(ctx context.Context, installed influx.Config, isInstalled bool) {
	if v.settings == nil {
		return
	}
	if v.settings.WarmStartURL == "" {
		v.report(advice, "Warm start: it is off, so a new link takes hours to fill its window", "set warm_start_url and warm_start_bucket in "+v.configName())
		return
	}
	server := v.settings.WarmStartServer()
	server.Token = v.telegraf.Variable(influx.TokenVariable)
	if v.hookup.Way == install.ByDropIn {
		if !isInstalled || sameBucket(server, installed) {
			return // its token is not known, or has been checked on this bucket
		}
		server.Token, server.TokenSource = installed.Token, installed.TokenSource
	}
	if client := v.checkServer(ctx, "Warm start in "+v.configName(), server, false); client != nil {
		client.Close()
	}
}

// health is the newest point of lrd_health, by field.
type health map[string]influx.Cell

func (v *visit) checkHealth(ctx context.Context, client *influx.Client) {
	if v.settings == nil {
		return
	}
	if v.hookup.Way != install.ByDropIn && !v.settings.Health {
		v.report(advice, "Health: the processor does not write lrd_health, so no alert says when it stops", "set health = true in "+v.configName()+", and "+restart)
		return
	}
	host := stream.CollectorName()
	tables, err := client.Query(ctx, fmt.Sprintf("SELECT * FROM %s WHERE time > now() - 1d AND %s = %s ORDER BY time DESC LIMIT 1",
		influx.Name(schema.HealthMeasurement), influx.Name(schema.CollectorTag), influx.Text(host)))
	if err != nil {
		v.fail("Health", err)
		return
	}
	const remedy = restart + ", and if this stays, look in its log for heavytail: journalctl -u telegraf"
	if len(tables) == 0 || len(tables[0].Values) == 0 {
		v.report(fault, "Health: there is no lrd_health from "+line.Excerpt(host)+" in the last day, so the processor is not running", remedy)
		return
	}
	h := health{}
	for i, cell := range tables[0].Values[0][:min(len(tables[0].Columns), len(tables[0].Values[0]))] {
		h[tables[0].Columns[i]] = cell
	}
	age := time.Since(time.Unix(0, h["time"].Int())).Round(time.Second)
	if age > record.StoppedAfter {
		v.report(fault, fmt.Sprintf("Health: the last lrd_health is %v old, so the processor has stopped, or cannot reach InfluxDB", age), remedy)
		return
	}
	v.ok("Health: the last lrd_health is %v old, and %d series are watched", age, h["series_watched"].Int())
	v.checkCounts(h)
}

func (v *visit) checkCounts(h health) {
	if refused := h["series_refused"].Int(); refused > 0 {
		v.report(fault, fmt.Sprintf("Health: %d series were refused at max_series", refused), "raise max_series in "+v.configName()+", and "+restart)
	}
	// A checkpoint of a large fleet takes time too.
	if age, _ := h["checkpoint_age"].Float(); age > (2*v.settings.StateInterval + record.StoppedAfter).Seconds() {
		v.report(fault, fmt.Sprintf("Health: the state has not been saved for %v", time.Duration(age)*time.Second), "look in Telegraf's log for state_file, and check the free space")
	}
	if dropped := h["dropped_records"].Int(); dropped > 0 {
		v.report(advice, fmt.Sprintf("Health: %d records could not be stored", dropped), "'heavytail backfill estimates' makes them again")
	}
	if unparsed := h["unparsed_lines"].Int(); unparsed > 0 {
		v.report(advice, fmt.Sprintf("Health: %d lines were not understood", unparsed), "Telegraf's log shows the first")
	}
	if running := h["version"].String(); running != version.String() && v.hookup.Way != install.CompiledIn {
		v.report(advice, fmt.Sprintf("Health: version %s is running, and this is %s", line.Excerpt(running), line.Excerpt(version.String())), restart)
	}
}
