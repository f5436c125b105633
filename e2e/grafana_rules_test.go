//go:build e2e

package e2e_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/grafana"
)

const (
	driftRule   = "Traffic drift"
	fullRule    = "Link is full"
	silenceRule = "Links are silent"
)

func (n *network) testQuietRules(t *testing.T) {
	for now := present.Add(-2 * day); now.Before(changeTime); now = now.Add(time.Hour) {
		all := firing(t, n.db, now)
		delete(all, fullRule)
		require.Empty(t, all, now)
	}
}

var quotedFigures = regexp.MustCompile(`\(([^()]+) was (\S+), is (\S+)\)`)

func (n *network) testDriftAlerts(t *testing.T) {
	all := firing(t, n.db, present)
	require.NotContains(t, all, silenceRule, "two silent counters of so many are no alert")
	require.Len(t, all[driftRule], len(n.drifting), "one for each link, though busy periods change with H")
	for _, d := range n.drifting {
		estimate := newestEstimate(t, n.db, d.simulatedLink)
		alert := only(t, slices.DeleteFunc(slices.Clone(all[driftRule]), func(a grafana.Alert) bool {
			return a.Labels["link_port"] != d.port || a.Labels["link_source"] != estimate.text("link_source")
		}))
		summary, named := strings.CutPrefix(alert.Annotations["summary"], fmt.Sprintf("%s %s %s: ", d.device, d.port, d.direction))
		require.True(t, named, summary)
		require.Contains(t, summary, d.words)
		require.Equal(t, estimate.number("tail_drift")+estimate.number("hurst_drift") == 2, strings.Contains(summary, ", and "), summary)
		require.Contains(t, alert.Annotations["description"], estimate.text("link_source"))
		s := followAlert(t, n.db, alert)
		n.requireShowsAlarm(t, s, d)

		quoted := quotedFigures.FindStringSubmatch(summary)
		require.NotNil(t, quoted, summary)
		drawn := map[string]graphLine{}
		for _, panel := range s.board.Panels {
			if panel.Type == "timeseries" {
				maps.Copy(drawn, s.lines(panel))
			}
		}
		name := d.direction + " " + quoted[1]
		require.Equal(t, quoted[2], fmt.Sprintf("%.2f", drawn[name+" baseline"].last().number("value")), summary)
		require.Equal(t, quoted[3], fmt.Sprintf("%.2f", drawn[name].last().number("value")), summary)
	}
}

func (n *network) testNearlyFull(t *testing.T) {
	var want, got []string
	for _, l := range append([]simulatedLink{n.dropping}, n.steady...) {
		// The processor's day begins with an hour of the clock.
		rates := l.rates(present.Add(-day).Truncate(time.Hour), present.Add(1))
		fullRates := slices.DeleteFunc(rates, func(rate float64) bool { return l.speed == 0 || rate < 0.9e6*float64(l.speed) })
		if fullFor := time.Duration(len(fullRates)) * l.poll; fullFor >= day/100 {
			want = append(want, fmt.Sprintf("%s %s %s was full for %.0f minutes of the last day.", l.device, l.port, l.direction, fullFor.Minutes()))
		}
	}
	for _, alert := range firing(t, n.db, present)[fullRule] {
		// A silent link keeps its alert for four hours.
		if alert.Labels["link_device"] != n.silent[0].device {
			got = append(got, alert.Annotations["summary"])
		}
	}
	require.NotEmpty(t, want)
	require.ElementsMatch(t, want, got)
}

func followAlert(t *testing.T, db *stack.InfluxDB, alert grafana.Alert) screen {
	t.Helper()
	address := alert.Annotations["dashboard_url"]
	require.True(t, strings.HasPrefix(address, grafana.ExternalURL), address)
	require.Contains(t, address, "var-datasource=heavytail-influxdb")
	require.NotContains(t, address, " ", "a mail program would end the address there")
	return follow(t, db, address)
}

func (n *network) testDeadCollector(t *testing.T) {
	require.NotContains(t, firing(t, n.db, present.Add(20*time.Minute)), silenceRule, "a restart is no alert")

	// The link that is polled every hour is not overdue yet.
	alert := only(t, firing(t, n.db, present.Add(35*time.Minute))[silenceRule])
	require.Equal(t, fmt.Sprintf("Only 1 of %d watched counters still report.", len(n.realLinks())), alert.Annotations["summary"])

	for _, since := range []time.Duration{5 * time.Hour, day, 60 * time.Hour, 30 * day} {
		all := firing(t, n.db, present.Add(since))
		require.Equal(t, since < day, all[stoppedRule] != nil, since)
		delete(all, stoppedRule)
		require.Len(t, all, 1, since)
		alert := only(t, all[silenceRule])
		require.Equal(t, "No watched counter reports.", alert.Annotations["summary"])
		require.Equal(t, "heavytail-fleet", followAlert(t, n.db, alert).board.UID)
	}
}

func TestGrafanaAlertOutlastsARestart(t *testing.T) {
	d := hurstDrift(webPort("eth1", nil), 0.9, 0.5, 1e7, 1)
	readings := d.readings()
	// The restart falls just after an estimate, so that two statuses are due before the next.
	restart := len(readings) - extraPolls - 6*64 + 2
	db := startInfluxDB(t)
	setup := stack.Telegraf{Dir: t.TempDir()}
	collect(t, db, setup, readings[:restart]).Stop()
	collect(t, db, setup, readings[restart:]).Stop()

	began := alarmStart(t, db, d.simulatedLink)
	require.True(t, began.Before(readings[restart].time.Add(-time.Hour)))
	for now := readings[restart].time.Add(-10 * time.Minute); !now.After(present); now = now.Add(2 * time.Minute) {
		all := firing(t, db, now)
		require.NotContains(t, all, silenceRule, now)
		require.Regexp(t, `^web1 eth1 in: .*bursts fade sooner`, only(t, all[driftRule]).Annotations["summary"])
	}
	require.Equal(t, began, only(t, open(t, db, "fleet", lastOf(time.Hour)).table("Needs attention")).moment("attention_since"))
	requireMarksStart(t, open(t, db, "link", lastOf(2*day)), began, d)
}
