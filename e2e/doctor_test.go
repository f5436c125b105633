//go:build e2e

package e2e_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/rig/grafana"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

const wellPolled = "interface,host=c,source=r{d},ifName=e{p} ifHCInOctets={in}i,ifHCOutOctets={out}i,ifHighSpeed=1000i,ifOutDiscards=0i"

// reportHealth runs the processor for a moment, as the drop-in does.
func reportHealth(t *testing.T, db *stack.InfluxDB) {
	succeed(t, heavytail(t, db, "processor", "--bucket", "telegraf"))
}

type mistake struct {
	make func(t *testing.T, m *machine)
	// want is the line of the fault or the advice, and its remedy.
	want string
}

func editing(place, from, to string) func(*testing.T, *machine) {
	return func(_ *testing.T, m *machine) { m.edit(place, from, to) }
}

func appending(place, text string) func(*testing.T, *machine) {
	return func(_ *testing.T, m *machine) { m.write(place, m.read(place)+text) }
}

func storing(templates ...string) func(*testing.T, *machine) {
	return func(t *testing.T, m *machine) { store(t, m.db, recentSite(templates, 20)) }
}

func chmodding(place string, mode os.FileMode) func(*testing.T, *machine) {
	return func(t *testing.T, m *machine) { require.NoError(t, os.Chmod(m.path(place), mode)) }
}

func removing(place string) func(*testing.T, *machine) {
	return func(t *testing.T, m *machine) { require.NoError(t, os.RemoveAll(m.path(place))) }
}

func withHealth(fields string, age time.Duration) func(*testing.T, *machine) {
	return func(t *testing.T, m *machine) {
		must(m.db.Client.Query(t.Context(), "DROP MEASUREMENT lrd_health"))
		store(t, m.db, []string{fmt.Sprintf("lrd_health,host=%s %s %d\n", must(os.Hostname()), fields, time.Now().Add(-age).UnixNano())})
	}
}

var mistakesWithTheDropIn = map[string]mistake{
	"a misspelt bucket":           {editing(install.DropIn, `"telegraf"`, `"telegraph"`), `FAULT +InfluxDB.*"telegraph".*\n +-> create it, or check the bucket`},
	"the same for warm start":     {editing(install.ProcessorConfig, `bucket = "telegraf"`, `bucket = "telegraph"`), `FAULT +Warm start.*"telegraph"`},
	"a wrong token":               {editing(install.TokenFile, "\n", "x\n"), `FAULT +InfluxDB.*not accept the token.*\n +-> set .*/token to a token`},
	"no token":                    {removing(install.TokenFile), `FAULT +Token.*cannot be read`},
	"a public token":              {chmodding(install.TokenFile, 0o644), `FAULT .*any user can read the token.*\n.*chmod 600`},
	"a public token of Grafana":   {chmodding(install.GrafanaDatasource, 0o644), `FAULT +Grafana: any user can read`},
	"no state folder":             {removing(install.StateFolder), `FAULT +State.*is not there\n +-> sudo install -d`},
	"a closed state folder":       {chmodding(install.StateFolder, 0o500), `FAULT +State.*is closed.*\n +-> sudo chown`},
	"no drop-in":                  {removing(install.DropIn), `FAULT +Telegraf: no config.*\n +-> sudo heavytail setup`},
	"a binary that has moved":     {editing(install.DropIn, "bin/heavytail", "bin/heavytail2"), `FAULT .*cannot run.*will not start`},
	"a drop-in that is no TOML":   {appending(install.DropIn, "[[["), `FAULT .*heavytail.conf cannot be checked`},
	"a bad config":                {editing(install.ProcessorConfig, "compact", "compakt"), `FAULT +Processor.*"compakt"\n +-> did you mean "compact"`},
	"no link_identity":            {editing(install.ProcessorConfig, "link_identity = true", ""), `FAULT .*\n +-> set link_identity = true`},
	"an output that drops a tag":  {appending(install.TelegrafConfig, "tagexclude = ['host']\n"), `FAULT .*do not continue the stored ones\n +-> sudo heavytail setup`},
	"the namedrop of a tee":       {appending(install.TelegrafConfig, "namedrop = ['lrd', 'heavytail']\n"), `advice .*no output stores the synthetic input`},
	"a second processor":          {appending(install.TelegrafConfig, "[[processors.lrd]]\n"), `FAULT .*two processors`},
	"a processor that stopped":    {withHealth("heard=1i", 10*time.Minute), `FAULT +Health: the last lrd_health is 10m.* old`},
	"series that were refused":    {withHealth("series_refused=3i", 0), `FAULT .*3 series were refused.*\n +-> raise max_series`},
	"a state that is not saved":   {withHealth("checkpoint_age=900", 0), `FAULT .*not been saved for 15m`},
	"counters without a table":    {storing("snmp,source=x{d},ifName=e{p} bytes-in={in}i"), `FAULT +Links: "bytes-in" of "snmp" is stored, and not watched\n +-> sudo heavytail setup`},
	"a misspelt field":            {editing(install.ProcessorConfig, `"ifHCOutOctets"`, `"ifHCOutOctet"`), `(?s)FAULT +Links: "ifHCOutOctets" .* not watched.*did you mean "ifHCOutOctets"`},
	"a field that is left out":    {editing(install.DropIn, "  fieldinclude", "  fieldexclude = ['ifHCOutOctets']\n  fieldinclude"), `FAULT .*"ifHCOutOctets".*the drop-in keeps them.*\n +-> let them through fieldinclude`},
	"ports of one name":           {storing("interface,host=c,source=r{d},ifName=x,index={p} ifHCInOctets={in}i"), `FAULT .*other ports are stored under.*\n +-> add the tag "index"`},
	"a link in two measurements":  {storing("ifXTable,host=c,source=r{d},ifName=e{p} ifHCInOctets={in}i"), `FAULT +Links: "r1 e1 in".* listed twice`},
	"a narrow counter":            {storing("ifTable,source=x{d},ifDescr=e{p} ifInOctets={in.32}i,ifSpeed=1000000000i"), `FAULT .*32-bit counters of "x1 e1 in".*\n +-> poll the 64-bit`},
	"a narrow one of a slow port": {storing("ifTable,source=x{d},ifDescr=e{p} ifInOctets=5i,ifSpeed=100000000i"), `ok +Links: no 32-bit counter`},
	"a coarse precision":          {editing(install.TelegrafConfig, `precision = "1ms"`, ""), `advice +Precision.*\n +-> set precision`},
	"no speed":                    {storing("net,host=x{d},interface=e{p} bytes_recv={in}i"), `advice +Links: "x1 e1 in".* have no speed`},
	"no discards":                 {storing("net,host=x{d},interface=e{p} bytes_sent={out}i"), `advice +Links: no discards are read for "x1 e1 out"`},
	"no Grafana":                  {removing("/etc/grafana"), `advice +Grafana: it is not on this machine`},
	"no rules":                    {removing(install.GrafanaRules), `advice +Grafana: it lacks`},
	"a token that only reads": {func(t *testing.T, m *machine) {
		m.edit(install.TokenFile, m.db.Token, must(m.db.Reader(t.Context())))
	}, `FAULT +InfluxDB.*not accept the token`},
	"a server that is away": {func(_ *testing.T, m *machine) {
		m.edit(install.DropIn, m.db.URL, "http://"+must(stack.FreeAddresses(1))[0])
	}, `FAULT +InfluxDB.*does not answer.*\n +-> check the URL`},
}

var mistakesWithTheTee = map[string]mistake{
	"a measurement that it drops": {storing("ifXTable,source=x{d},ifName=e{p} ifHCInOctets={in}i"), `FAULT .*"ifXTable".*the tee keeps them.*\n +-> add "ifXTable" to the first namepass`},
	"a misspelt bucket":           {appending(install.TelegrafEnvironment, "INFLUX_BUCKET=telegraph\n"), `FAULT +InfluxDB.*"telegraph"`},
	"copies that come back":       {editing(install.ProcessorConfig, "pass_through = false", ""), `FAULT .*written twice`},
	"no namedrop":                 {editing(install.TelegrafConfig, "namedrop =", "# "), `FAULT .*push raw points out.*\n +-> add namedrop`},
	"no output for the records":   {editing(install.TelegrafConfig, `namepass = ["lrd", "lrd_*", `, "namepass = ["), `FAULT .*no output takes`},
	"no health":                   {editing(install.ProcessorConfig, "health = true", ""), `advice +Health.*\n +-> set health = true`},
	"an aggregator": {func(_ *testing.T, m *machine) {
		m.edit(install.TelegrafConfig, "skip_processors_after_aggregators = true", "[[aggregators.minmax]]")
	}, `FAULT .*second processor behind its aggregators`},
}

func TestDoctorNamesEachMistake(t *testing.T) {
	db := startInfluxDB(t)
	run := func(way string, mistakes map[string]mistake, installOn func(*machine)) {
		for name, c := range mistakes {
			t.Run(way+"/"+name, func(t *testing.T) {
				emptyDatabase(t, db)
				store(t, db, recentSite([]string{wellPolled}, 20))
				m := newMachine(t, db)
				require.NoError(t, os.MkdirAll(m.path(install.GrafanaFolder), 0o755))
				installOn(m)
				reportHealth(t, db)
				report, code := m.doctor()
				require.Zero(t, code, report)
				if !strings.HasPrefix(c.want, "ok") {
					require.NotRegexp(t, c.want, report)
				}

				c.make(t, m)
				report, code = m.doctor()
				require.Regexp(t, c.want, report)
				require.Equal(t, strings.Contains(c.want, "FAULT"), code == 1, report)
			})
		}
	}
	run("drop-in", mistakesWithTheDropIn, func(m *machine) { succeed(m.t, m.command("setup", "--yes", "--from", "10m")) })
	run("tee", mistakesWithTheTee, func(m *machine) {
		m.useTee()
		m.edit(install.ProcessorConfig, "compact = true", "health = true")
	})
}

const stoppedRule = "heavytail has stopped"

// storeHealth stands in for a processor, which stamps its reports by the real clock.
func storeHealth(t *testing.T, db *stack.InfluxDB, host string, now time.Time) {
	var out record.Outbox
	health := record.Health{Host: host, Version: "1.2.3", Series: 40, DroppedRecords: 7, Checkpoint: now}
	health.Write(now, &out)
	out.Empty(func(r *line.Record) { require.NoError(t, db.Client.Write(t.Context(), r.AppendTo(nil))) })
}

func TestAStoppedCollectorIsToldWithinFiveMinutes(t *testing.T) {
	db := startInfluxDB(t)
	for minute := range 60 {
		// The second is stopped for good, and the third is restarted for two minutes.
		for host, reports := range map[string]bool{"a": true, "b": minute <= 30, "c": minute != 20} {
			if reports {
				storeHealth(t, db, host, present.Add(time.Duration(minute)*time.Minute))
			}
		}
	}

	for after := time.Duration(0); after < 33*time.Minute; after += 50 * time.Second {
		require.NotContains(t, firing(t, db, present.Add(after)), stoppedRule, after)
	}
	// The rule is evaluated each minute, so it must hold from the fourth on.
	require.Contains(t, readFile(t, filepath.Join(testkit.Root(), "dashboards", "alerting", "heavytail.json")), "\"name\": \"heavytail health\",\n      \"folder\": \"heavytail\",\n      \"interval\": \"1m\"")
	for _, after := range []time.Duration{34 * time.Minute, 59 * time.Minute} {
		alert := only(t, firing(t, db, present.Add(after))[stoppedRule])
		require.Equal(t, "heavytail on b has stopped, or cannot reach InfluxDB.", alert.Annotations["summary"])
	}

	fleet := open(t, db, "fleet", grafana.View{From: present, To: present.Add(40 * time.Minute)})
	require.Equal(t, "1", fleet.count("Collectors down"))
	rows := fleet.table("Collectors")
	require.Len(t, rows, 3)
	for _, row := range rows {
		require.Equal(t, row.text("host") == "b", row.number("stopped") == 1)
		require.Equal(t, "1.2.3", row.text("version"))
		require.EqualValues(t, 7, row.number("dropped_records"))
	}
}
