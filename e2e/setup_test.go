//go:build e2e

package e2e_test

import (
	"cmp"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// quickstart is install, setup, restart and doctor, on a site whose measurement no default knows.
func quickstart(t *testing.T, binary string) {
	db := startInfluxDB(t)
	m := newMachine(t, db)
	m.binary = cmp.Or(binary, m.binary)
	require.NoError(t, os.MkdirAll(m.path(install.GrafanaFolder), 0o755))
	const livePolls = 70
	lines := recentSite(siteShapes["mikrotik"], 1000)
	past, live := lines[:len(lines)-4*livePolls], lines[len(lines)-4*livePolls:]
	store(t, db, past)

	before := m.files()
	out := m.setup()
	require.Regexp(t, `(?s)These 8 links.*\n  r2 +e2 +in +[56]\d\d\.?\d* Mbit/s.*\n  r1 +e1 +out +2\d\.?\d* Mbit/s.*systemctl restart telegraf grafana-server`, out)
	require.Regexp(t, `(?s)\[1/9\] "r2 e2 in".*\[8/9\] "r1 e1 out"`, out)
	require.NotContains(t, out, secretOf(db.Token))
	require.Subset(t, m.files(), before, "Telegraf's own config needs no edit")
	require.Contains(t, m.read(install.DropIn), m.binary)
	for place, text := range m.files() {
		if _, isUsers := before[place]; !isUsers && strings.Contains(text, secretOf(db.Token)) {
			require.Zero(t, must(os.Stat(m.path(place))).Mode().Perm()&0o077, place)
		}
	}
	requireEightLinks(t, db, 1)
	report, code := m.doctor()
	require.Equal(t, 1, code)
	require.Regexp(t, `FAULT +Health: there is no lrd_health.*\n +-> restart Telegraf`, report)

	telegraf := m.startTelegraf(replay(t, strings.Join(live, "")))
	const isLive = " WHERE link_device =~ /^r/ AND time > now() - 60m"
	await(t, telegraf, db, "SELECT count(n) FROM lrd"+isLive+" AND n > 900", 8) // which takes warm start
	await(t, telegraf, db, "SELECT count(heard) FROM lrd_health", 1)
	report, code = m.doctor()
	require.Zero(t, code, report)
	require.Contains(t, report, "all 8 that are stored are watched")
	telegraf.Stop()
	require.NotContains(t, strings.ReplaceAll(telegraf.Log(), " E! [inputs.execd]", " "), " E! ") // Telegraf may trip over the end of the replay's cat
	require.NotContains(t, telegraf.Log(), secretOf(db.Token))
	requireEightLinks(t, db, 1)
	require.EqualValues(t, len(lines), scalar(t, db, `SELECT count("bytes-in") FROM "snmp-interfaces"`))
	require.FileExists(t, m.path(install.StateFolder+"/lrd.state"))
}

func TestTheQuickstart(t *testing.T) { quickstart(t, "") }

func TestSetup(t *testing.T) {
	db := startInfluxDB(t)
	lines := recentSite(siteShapes["snmp-two-tables"], 400)
	try := func(name string, test func(t *testing.T, m *machine)) {
		t.Run(name, func(t *testing.T) {
			emptyDatabase(t, db)
			store(t, db, lines)
			test(t, newMachine(t, db))
		})
	}
	all := func() []influx.Table {
		return query(t, db, "SELECT * FROM lrd_link WHERE link_device =~ /^r/ GROUP BY *")
	}

	try("asks once, and a no changes nothing", func(t *testing.T, m *machine) {
		before := m.files()
		for _, answer := range []string{"", "n\n"} {
			out, err := withInput(m.command("setup"), answer).CombinedOutput()
			require.Error(t, err)
			require.Contains(t, string(out), "nothing was changed")
		}
		require.Equal(t, before, m.files())
		require.Empty(t, all())
		require.Equal(t, 1, strings.Count(succeed(t, withInput(m.command("setup"), "y\n")), "[y/N]"))
		requireEightLinks(t, db, 1)
	})

	try("a second run changes nothing, and a third adds what is new", func(t *testing.T, m *machine) {
		m.setup()
		files, statuses := m.files(), all()
		require.Contains(t, m.setup(), "No file needs to be written")
		require.Equal(t, files, m.files())
		require.Equal(t, statuses, all())

		store(t, db, recentSite([]string{"wan,host=c,router=x{d},link=l{p} octets-rx={in}i"}, 20))
		m.setup()
		require.True(t, strings.HasPrefix(m.read(install.ProcessorConfig), files[install.ProcessorConfig]))
		require.Contains(t, m.read(install.DropIn), `"octets-rx"`)
		require.Positive(t, scalar(t, db, "SELECT count(mean) FROM lrd_rate WHERE link_device = 'x1'"))
	})

	try("overwrites what the package shipped, and nothing that was edited", func(t *testing.T, m *machine) {
		require.NoError(t, os.MkdirAll(m.path(install.GrafanaFolder), 0o755))
		m.write(install.ProcessorConfig, shipped(t, "lrd.toml"))
		m.setup()
		require.Contains(t, m.read(install.ProcessorConfig), "[[processors.lrd.watch]]")
		places := []string{install.ProcessorConfig, install.InputConfig, install.DropIn, install.GrafanaProvider, install.GrafanaRules, install.DashboardFolder + "/link.json"}
		for _, place := range places {
			m.write(place, m.read(place)+"\n")
		}
		edited := m.files()
		store(t, db, recentSite([]string{"wan,host=c,router=x{d},link=l{p} octets-rx={in}i"}, 20))
		require.Contains(t, m.setup(), "more-tables.toml")
		for _, place := range places {
			require.Equal(t, edited[place], m.read(place), place)
		}
	})

	try("an interrupted run is finished by the next", func(t *testing.T, m *machine) {
		m.setup()
		want := all()
		emptyDatabase(t, db)
		store(t, db, lines)

		// The interrupt comes with the first points of the third link, and that link loses its later ones.
		m = newMachine(t, db)
		var cmd *exec.Cmd
		proxy := httputil.NewSingleHostReverseProxy(must(url.Parse(db.URL)))
		var once sync.Once
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			proxy.ServeHTTP(w, r)
			if r.Method == http.MethodPost && len(all()) == 3 {
				once.Do(func() { _ = cmd.Process.Signal(os.Interrupt); time.Sleep(200 * time.Millisecond) })
			}
		}))
		defer server.Close()
		cmd = m.command("setup", "--yes", "--url", server.URL, "--bucket", "telegraf")
		cmd.Env = []string{"INFLUX_ORG=" + db.Org, "INFLUX_TOKEN=" + db.Token}
		out, err := cmd.CombinedOutput()
		require.Error(t, err)
		require.Contains(t, string(out), "run setup again")
		require.Len(t, all(), 3)
		_, err = db.Client.Query(t.Context(), "DELETE FROM lrd_link WHERE link_device = 'r1' AND link_port = 'e2' AND time > now() - 2h")
		require.NoError(t, err)
		require.NotEqual(t, want[2], all()[0])

		succeed(t, m.command("setup", "--yes", "--url", server.URL))
		require.Equal(t, want, all())
	})

	try("starts no second processor beside a tee", func(t *testing.T, m *machine) {
		m.useTee()
		before := m.files()
		require.Contains(t, m.setup(), "no second processor is added")
		require.NoFileExists(t, m.path(install.DropIn))
		require.Subset(t, m.files(), before)
	})

	try("links that are stored keep their names", func(t *testing.T, m *machine) {
		emptyDatabase(t, db)
		store(t, db, recentSite([]string{"net,host=r{d},interface=e{p} bytes_recv={in}i,bytes_sent={out}i"}, 400))
		succeed(t, heavytail(t, db, "backfill", "estimates", "--config", testkit.WriteFile(t, "lrd.toml", shipped(t, "lrd.toml")), "--bucket", "telegraf", "--from", "1d"))
		const links = "SELECT last(heard) FROM lrd_link WHERE link_device =~ /^r/ GROUP BY *"
		before := query(t, db, links)
		require.Len(t, before, 8)
		m.setup()
		require.Equal(t, before, query(t, db, links))
	})

	try("fills only what is kept", func(t *testing.T, m *machine) {
		require.NoError(t, db.Keep(t.Context(), stack.Database, 3*time.Hour))
		require.NotContains(t, m.setup(), "could not be stored")
		require.InDelta(t, 175, scalar(t, db, "SELECT count(mean) FROM lrd_rate WHERE link_device =~ /^r/")/8, 5)
	})

	try("with nothing stored it sets up the defaults", func(t *testing.T, m *machine) {
		emptyDatabase(t, db)
		require.Contains(t, m.setup(), "No links are stored")
		telegraf := m.startTelegraf(replay(t, strings.Join(recentSite([]string{"ifXTable,source=r{d},ifName=e{p} ifHCInOctets={in}i,ifHCOutOctets={out}i"}, 300), "")))
		await(t, telegraf, db, "SELECT count(n) FROM lrd WHERE origin = 'ifXTable' AND n = 256", 8)
		telegraf.Stop()
		requireEightLinks(t, db, 1)
	})

	try("live links continue the stored ones behind an output that renames", func(t *testing.T, m *machine) {
		emptyDatabase(t, db)
		polls := recentSite([]string{wellPolled}, 400)
		asStored := strings.NewReplacer("interface,host=c,", "net_interface,")
		store(t, db, []string{asStored.Replace(strings.Join(polls[:4*340], ""))})
		m.write(install.TelegrafConfig, ownConfig+"name_prefix = 'net_'\ntagexclude = ['host']\n")
		require.Contains(t, m.setup(), "no synthetic traffic")
		telegraf := m.startTelegraf(replay(t, strings.Join(polls[4*340:], "")))
		await(t, telegraf, db, "SELECT count(n) FROM lrd WHERE n >= 384", 8)
		requireEightLinks(t, db, 1)
		report, code := m.doctor()
		require.Zero(t, code, report)
	})

	try("the past is filled up to a processor that runs already", func(t *testing.T, m *machine) {
		m.setup()
		const rates = "SELECT count(mean) FROM lrd_rate WHERE link_device =~ /^r/"
		want := scalar(t, db, rates)
		for _, measurement := range []string{"lrd_link", "lrd_rate"} {
			must(db.Client.Query(t.Context(), "DELETE FROM "+measurement+" WHERE time < now() - 1h"))
		}
		m.setup()
		require.InDelta(t, want, scalar(t, db, rates), 8, "a link may lack the minute in which the two meet")
	})

	try("takes Telegraf's new token, and tells of its other buckets", func(t *testing.T, m *machine) {
		m.write(install.TelegrafConfig, ownConfig+"[[outputs.influxdb]]\nurls = ['${INFLUX_URL}']\ndatabase = 'switches'\n")
		old := must(db.NewToken(t.Context()))
		cmd := m.command("setup", "--yes")
		cmd.Env = []string{"INFLUX_TOKEN=" + old}
		require.Contains(t, succeed(t, cmd), `also writes to the bucket "switches"`)
		require.NoError(t, db.Revoke(t.Context(), old))
		m.setup()
		require.Equal(t, db.Token+"\n", m.read(install.TokenFile))
	})

	try("a misspelt bucket changes nothing", func(t *testing.T, m *machine) {
		out, err := m.command("setup", "--yes", "--bucket", "telegraph").CombinedOutput()
		require.Error(t, err)
		require.Contains(t, string(out), "telegraph")
		require.NoFileExists(t, m.path(install.DropIn))
	})

	try("refuses a binary that Telegraf's user cannot run", func(t *testing.T, m *machine) {
		m.write("/etc/passwd", "telegraf:x:64001:64001::/:/bin/false\n")
		closed := filepath.Join(t.TempDir(), "heavytail")
		require.NoError(t, os.WriteFile(closed, must(os.ReadFile(m.binary)), 0o700))
		m.binary = closed
		out, err := m.command("setup", "--yes").CombinedOutput()
		require.Error(t, err)
		require.Contains(t, string(out), "/usr/local/bin/heavytail")
		require.NoFileExists(t, m.path(install.DropIn))
	})

	try("gives Grafana a datasource that works", func(t *testing.T, m *machine) {
		require.NoError(t, os.MkdirAll(m.path(install.GrafanaFolder), 0o755))
		cmd := m.command("setup", "--yes", "--grafana-only")
		cmd.Env = []string{"INFLUX_READ_TOKEN=" + must(db.Reader(t.Context()))}
		succeed(t, cmd)
		require.NoFileExists(t, m.path(install.DropIn))
		m.setup() // which must not replace that token
		source := readDatasource(t, m.read(install.GrafanaDatasource), nil)
		require.Contains(t, m.read(install.GrafanaRules), `"datasourceUid": "`+source.UID+`"`)
		client := must(influx.New(influx.Config{URL: source.URL, Org: db.Org, Bucket: source.Data.Database, Token: strings.TrimPrefix(source.Secure["httpHeaderValue1"], "Token ")}))
		require.NoError(t, source.client(t).CheckRead(t.Context()))
		require.ErrorIs(t, client.CheckWrite(t.Context()), influx.ErrToken)
		require.Contains(t, m.read(install.GrafanaProvider), m.path(install.DashboardFolder))
		require.Equal(t, readFile(t, filepath.Join(testkit.Root(), "dashboards", "json", "fleet.json")), m.read(install.DashboardFolder+"/fleet.json"))
	})
}
