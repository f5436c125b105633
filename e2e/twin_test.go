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
	"github.com/heavytail/heavytail/internal/config"
)

func TestTwinIsOneCommand(t *testing.T) {
	db := startInfluxDB(t)
	uplink := snmpPort("r1", `Te0/1 "a" $b`, "").carrying(6e8, time.Minute, 4*day, 1)
	uplink.description = `to <core> "1"`
	desk := snmpPort("r1", "Gi0/2", "").carrying(2e6, time.Minute, 4*day, 2)
	down := snmpPort("r1", "Gi0/3", "").carrying(0, time.Minute, 4*day, 3)
	require.NoError(t, db.Client.Write(t.Context(), []byte(inOrder(readingsOf(uplink, desk, down)))))
	setup := stack.Telegraf{Dir: t.TempDir(), Inputs: replay(t, "")}
	telegraf := startTelegraf(t, db, setup)

	folder := filepath.Join(setup.Dir, "baseline.d")
	span := []string{"--bucket", "telegraf", "--from", present.Add(-4 * day).Format(time.RFC3339), "--to", present.Format(time.RFC3339)}
	twin := func(args ...string) []string {
		return append(append([]string{"twin", "--config", filepath.Join(setup.Dir, "baseline.toml")}, span...), args...)
	}
	succeed(t, heavytail(t, db, append([]string{"backfill", "estimates", "--config", filepath.Join(setup.Dir, "lrd.toml")}, span...)...))
	require.Contains(t, succeed(t, heavytail(t, db, twin("--busiest", "1")...)), "made 1 twins")

	compare := open(t, db, "compare", lastOf(day))
	require.Equal(t, []string{uplink.port}, compare.view.Variables["port"])
	rows := compare.table("Side by side")
	require.Len(t, rows, 2)
	require.InEpsilon(t, rows[0].number("mean_bps"), rows[1].number("mean_bps"), 0.1)
	require.InDelta(t, rows[0].number("hurst"), rows[1].number("hurst"), 0.15)
	require.Equal(t, "0", compare.count("The twin's fit"), "which is shown as Good")
	require.Equal(t, "3", open(t, db, "fleet", lastOf(time.Hour)).count("Watched"))
	require.Equal(t, uplink.description, only(t, openPort(t, db, uplink, lastOf(day)).table("How full")).text("description"))

	// A second run keeps what the user has made of the first twin, and what else has the name that it would give.
	first := only(t, must(filepath.Glob(filepath.Join(folder, "twin*"))))
	edited := string(must(os.ReadFile(first))) + "# mine\n"
	require.NoError(t, os.WriteFile(first, []byte(edited), 0o600))
	const own = "[[inputs.heavytail]]\nname = 'own'\nslot = '100ms'\n"
	inTheWay := filepath.Join(folder, "twin-r1-Gi0-2-in.conf")
	require.NoError(t, os.WriteFile(inTheWay, []byte(own), 0o600))
	require.Regexp(t, `made 1 twins .* kept 1, and skipped 1`, succeed(t, heavytail(t, db, twin("--device", "r1")...)))
	require.Equal(t, edited, string(must(os.ReadFile(first))))
	require.Equal(t, own, string(must(os.ReadFile(inTheWay))))
	require.Len(t, must(filepath.Glob(filepath.Join(folder, "*twin*"))), 3)

	// The input that was running all along takes up the folder, with the tags that the backfill gave.
	await(t, telegraf, db, `SELECT count("count") FROM heavytail WHERE "name" = 'own'`, 1)
	require.Len(t, query(t, db, `SHOW TAG VALUES FROM heavytail WITH KEY = "host"`)[0].Values, 1)

	out, err := heavytail(t, db, twin("--port", "eth9")...).CombinedOutput()
	require.Error(t, err)
	require.Contains(t, string(out), fmt.Sprintf("--device %q", "r1"))
}

// twinsOf lists the ports that have a twin's file.
func twinsOf(folder string) (ports []string) {
	for _, spec := range must(config.InputsWithFolder(strings.TrimSuffix(folder, ".d")+".toml", nil)) {
		if port := spec.Tags["twin_port"]; port != "" {
			ports = append(ports, port)
		}
	}
	return ports
}

func TestTwinsAreChosenOverTheWholeRangeAndFittedAnew(t *testing.T) {
	db := startInfluxDB(t)
	const poll, past = 5 * time.Minute, 3 * day
	core := snmpPort("r1", "core's", "").carrying(3e8, poll, past, 1)
	wan := snmpPort("r1", "wan", "").carrying(5e7, poll, past, 2)
	wan.speed, core.speed = 100, 1000
	// The busiest link has been all but idle on the last day.
	office := snmpPort("r1", "office", "").carrying(6e8, poll, past, 3)
	for i := 2 * len(office.counts) / 3; i < len(office.counts); i++ {
		office.counts[i] /= 100
	}
	// This one has gone to sleep, at a speed far below what it carried.
	desk := snmpPort("r1", "desk", "").carrying(4e7, poll, past, 4)
	desk.speed = 1000
	const pollsAsleep = 20
	clear(desk.counts[len(desk.counts)-pollsAsleep:])
	for _, l := range []*simulatedLink{&core, &wan, &office, &desk} {
		l.silentFor = time.Until(present).Truncate(poll) // so that they end now, which is what a retention goes by
	}
	readings := readingsOf(core, wan, office, desk)
	for i := len(readings) - pollsAsleep/2; i < len(readings); i++ {
		readings[i].line = strings.Replace(readings[i].line, "ifHighSpeed=1000i", "ifHighSpeed=10i", 1)
	}
	require.NoError(t, db.Client.Write(t.Context(), []byte(inOrder(readings))))
	require.NoError(t, db.Keep(t.Context(), stack.Database, 5*day))

	dir := t.TempDir()
	folder := filepath.Join(dir, "baseline.d")
	for _, name := range []string{"baseline.toml", "lrd.toml"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), must(os.ReadFile(filepath.Join("..", "deploy", name))), 0o600))
	}
	twin := func(args ...string) string {
		return succeed(t, heavytail(t, db, append([]string{"twin", "--config", filepath.Join(dir, "baseline.toml"), "--bucket", "telegraf", "--from", "28d"}, args...)...))
	}
	twin("--busiest", "1")
	require.Equal(t, []string{"office"}, twinsOf(folder))
	twin("--fullest", "1")
	require.Equal(t, []string{"office", "wan"}, twinsOf(folder))
	twin("--port", "core's")

	// Each of these stands for a point of the old twin that a new one would not overwrite. Only the first three are this twin's.
	stale := func(host, port string) string {
		name := "like\\ r1\\ " + port + "\\ in"
		own := fmt.Sprintf("host=%s,model=old,name=%s,twin_device=r1,twin_direction=in,twin_port=%s,twin_signal=ifHCInOctets", host, name, port)
		return fmt.Sprintf("heavytail,%[1]s stale=1\nlrd,%[1]s stale=1\nlrd_link,link_device=synthetic\\ on\\ %s,link_direction=twin,link_port=%s,link_source=old stale=1\n", own, host, name)
	}
	host := must(os.Hostname())
	require.NoError(t, db.Client.Write(t.Context(), []byte(stale(host, "core's")+stale(host, "wan")+stale("other", "core's"))))
	const count = `SELECT count(*) FROM /.*/ WHERE "name" != 'like r1 core\'s in' AND link_port != 'like r1 core\'s in'`
	others := query(t, db, count)
	files := must(filepath.Glob(filepath.Join(folder, "*.conf")))
	for _, file := range files {
		require.NoError(t, os.WriteFile(file, append(must(os.ReadFile(file)), "# mine\n"...), 0o600))
	}
	require.Contains(t, twin("--port", "core's", "--refit"), "made 1 twins")

	require.Equal(t, files, must(filepath.Glob(filepath.Join(folder, "*.conf"))))
	for _, file := range files {
		require.Equal(t, !strings.Contains(file, "core"), strings.Contains(string(must(os.ReadFile(file))), "# mine"), file)
	}
	require.Equal(t, others, query(t, db, count))
	left := query(t, db, `SELECT count("stale") FROM /.*/`)
	require.Len(t, left, 3)
	for _, table := range left {
		require.EqualValues(t, 2, table.Values[0][1].Int(), table.Name)
	}
	require.NotEmpty(t, query(t, db, `SELECT "count" FROM heavytail WHERE "name" = 'like r1 core\'s in' LIMIT 1`))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
