//go:build e2e

package e2e_test

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/grafana"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func TestGrafanaShowsHistoryFromBeforeTheUpgrade(t *testing.T) {
	// The alarm is over well before the upgrade. At these polls, a wait for the next estimate would break the lines.
	d := hurstDrift(snmpPort("r1", "Gi0/1", ",index=1"), 0.9, 0.5, 6e7, 1)
	d.poll = time.Minute
	d.counts = append(d.counts, persistent(0.9, 6e7, windowPolls, 2)...)
	d.speed = 100
	readings := d.readings()
	upgrade := len(readings) - extraPolls - 8*64 + 2
	upgradeTime := readings[upgrade-1].time

	db := startInfluxDB(t)
	dir := t.TempDir()
	history := inOrder(readings[:upgrade])
	released := fmt.Sprintf("[[processors.lrd]]\npass_through = false\nstate_file = %q\n", filepath.Join(dir, "lrd.state"))
	require.NoError(t, db.Client.Write(t.Context(), []byte(history+live(t, db, testkit.WriteFile(t, "lrd.toml", released), history))))
	require.Empty(t, query(t, db, "SELECT * FROM lrd_link"))
	releasedPoints := func() []row {
		const statement = `SELECT * FROM interface, lrd WHERE link_device = '' AND time <= %s`
		return stored(t, db, statement, fmt.Sprint(upgradeTime.UnixNano()))
	}
	before := releasedPoints()
	require.Greater(t, len(before), upgrade)
	began := alarmStart(t, db, d.simulatedLink)
	oldEstimates := stored(t, db, "SELECT hurst FROM lrd WHERE %s", d.condition(t))

	shipped := filepath.Join(testkit.Root(), "deploy", "lrd.toml")
	succeed(t, heavytail(t, db, "backfill", "estimates", "--config", shipped, "--bucket", "telegraf",
		"--from", testkit.Epoch.Format(time.RFC3339), "--to", upgradeTime.Format(time.RFC3339)))
	collect(t, db, stack.Telegraf{Dir: dir}, readings[upgrade:]).Stop()

	require.True(t, slices.EqualFunc(before, releasedPoints(), func(a, b row) bool {
		return maps.EqualFunc(a, b, slices.Equal)
	}), "stored points have changed")
	require.Equal(t, []string{"1", "0", "0", "0"}, countsOf(open(t, db, "fleet", lastOf(time.Hour))))

	whole := open(t, db, "link", grafana.View{From: readings[0].time, To: present})
	require.Len(t, whole.options("source"), 1)
	require.WithinDuration(t, readings[0].time, whole.line("Traffic", "in").points[0].time(), time.Hour)
	require.WithinDuration(t, oldEstimates[0].time(), whole.line("(hurst)", "in H").points[0].time(), time.Hour)
	requireMarksStart(t, whole, began, d)
	for _, s := range []screen{whole, open(t, db, "link", lastOf(day))} {
		requireTrueRate(t, d.simulatedLink, s.line("Traffic", "in"))
		for _, line := range []graphLine{s.line("Traffic", "in"), s.line("The peak between polls", "in 95th percentile"), s.line("(hurst)", "in H")} {
			require.Empty(t, line.breaks)
			require.WithinDuration(t, present, line.last().time(), line.interval)
		}
	}

	// Each old estimate is drawn, but for the last: the live processor makes a newer one before a status is due.
	drawn := whole.line("(hurst)", "in H").points
	for _, estimate := range oldEstimates[:len(oldEstimates)-1] {
		hurst := estimate.number("hurst")
		require.True(t, slices.ContainsFunc(drawn, func(point row) bool {
			isNear := point.time().Sub(estimate.time()).Abs() < time.Hour
			return isNear && math.Abs(point.number("value")-hurst) <= rounding*hurst
		}), estimate.time())
	}

	then := open(t, db, "fleet", grafana.View{From: began, To: began.Add(time.Hour)})
	require.Equal(t, began, only(t, then.table(attentionTable)).moment("attention_since"))
}
