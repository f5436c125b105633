//go:build e2e

package e2e_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/rig/grafana"
)

func countsOf(fleet screen) []string {
	return []string{fleet.count("Watched"), fleet.count("Drifting"), fleet.count("Silent"), fleet.count("Warming up")}
}

func (n *network) testCounts(t *testing.T) {
	watched := len(n.realLinks())
	require.Equal(t, []string{fmt.Sprint(watched), "8", "2", "2"}, countsOf(open(t, n.db, "fleet", lastOf(6*time.Hour))))

	view := lastOf(6 * time.Hour)
	view.Variables = map[string][]string{"device": {"r2", "r3"}}
	require.Equal(t, []string{"5", "2", "2", "1"}, countsOf(open(t, n.db, "fleet", view)))
	view.Variables["device"] = []string{n.hourly.device}
	require.Equal(t, []string{"1", "0", "0", "1"}, countsOf(open(t, n.db, "fleet", view)))

	beforeChange := grafana.View{From: changeTime.Add(-time.Hour), To: changeTime}
	require.Equal(t, []string{fmt.Sprint(watched - 1), "0", "0", "1"}, countsOf(open(t, n.db, "fleet", beforeChange)))

	deadCollector := grafana.View{From: present, To: present.Add(day / 2)}
	require.Equal(t, []string{fmt.Sprint(watched), "0", fmt.Sprint(watched), "0"}, countsOf(open(t, n.db, "fleet", deadCollector)))
}

const attentionTable = "Needs attention"

func (n *network) testAttention(t *testing.T) {
	fleet := open(t, n.db, "fleet", lastOf(6*time.Hour))
	require.Contains(t, fleet.board.Panels[0].Title, attentionTable)
	require.Equal(t, []string{"1", "2", "1"}, []string{fleet.count("Dropping"), fleet.count("Full"), fleet.count("Stopped")})
	rows := fleet.table(attentionTable)
	require.Len(t, rows, len(n.drifting)+3)
	rankOf := func(l simulatedLink) float64 { return n.rowOf(t, rows, l).number("attention") }

	dropping := n.rowOf(t, rows, n.dropping)
	require.Equal(t, "Dropping; full", dropping.text("attention_what"))
	require.Equal(t, n.dropping.description, dropping.text("description"))
	require.WithinDuration(t, present.Add(-3*time.Hour+5*time.Minute), dropping.moment("attention_since"), 2*time.Minute)
	require.InEpsilon(t, 90*6000, dropping.number("drops"), 0.02)
	require.InDelta(t, 0.955, dropping.number("utilization_day"), 0.005)
	for _, point := range fleet.click(attentionTable, dropping).line("Traffic", "out drops").points {
		require.InEpsilon(t, 100, point.number("value"), rounding)
		require.True(t, point.time().After(present.Add(-3*time.Hour-statusStep)))
	}

	stopped := n.rowOf(t, rows, n.stopped)
	require.Equal(t, "Stopped", stopped.text("attention_what"))
	require.Equal(t, present.Add(-400*time.Minute), stopped.moment("attention_since"))

	for _, d := range n.drifting {
		r := n.rowOf(t, rows, d.simulatedLink)
		require.Regexp(t, "^Drifting: "+strings.ToLower(r.text("attention_what"))+" ", n.verdict(t, d.simulatedLink).text("verdict"))
		require.Equal(t, alarmStart(t, n.db, d.simulatedLink), r.moment("attention_since"))
		n.requireShowsAlarm(t, fleet.click(attentionTable, r), d)
		require.Greater(t, rankOf(n.dropping), rankOf(d.simulatedLink))
		require.Greater(t, rankOf(d.simulatedLink), rankOf(n.stopped))
	}
}

// requireShowsAlarm checks that Link is on that link alone, and shows its change and the start of its alarm.
func (n *network) requireShowsAlarm(t *testing.T, s screen, d drift) {
	t.Helper()
	began := alarmStart(t, n.db, d.simulatedLink)
	require.WithinRange(t, began, changeTime, present)
	require.True(t, s.view.From.Before(changeTime.Add(-time.Hour)), "the range begins at %v", s.view.From)
	requireTrueRate(t, d.simulatedLink, s.line("Traffic", d.direction))
	require.Regexp(t, "^Drifting: .*"+d.words, only(t, s.table("Verdict")).text("verdict"))
	requireMarksStart(t, s, began, d)
}

// requireMarksStart allows a second mark, as the query leaves a poll's room for jitter.
func requireMarksStart(t *testing.T, s screen, began time.Time, d drift) {
	t.Helper()
	marks := s.marks()
	require.Contains(t, []int{1, 2}, len(marks))
	for _, mark := range marks {
		require.WithinRange(t, mark.time(), began, began.Add(statusStep+d.poll))
		require.Regexp(t, "^Drifting", mark.text("verdict"))
	}
}

// top gives the 20 live links that score highest by their newest estimates. A score of NaN leaves a link out.
func (n *network) top(t *testing.T, score func(l simulatedLink, estimate row) float64) []simulatedLink {
	scores := map[string]float64{}
	var links []simulatedLink
	for _, l := range n.realLinks() {
		scores[l.series+l.field] = score(l, newestEstimate(t, n.db, l))
		if l.silentFor == 0 && l.port != quietPort && !math.IsNaN(scores[l.series+l.field]) {
			links = append(links, l)
		}
	}
	slices.SortFunc(links, func(a, b simulatedLink) int { return cmp.Compare(scores[b.series+b.field], scores[a.series+a.field]) })
	require.Greater(t, len(links), 20)
	return links[:20]
}

func (n *network) testTopLists(t *testing.T) {
	fleet := open(t, n.db, "fleet", lastOf(6*time.Hour))

	fullest := fleet.table("by peak utilisation")
	require.Len(t, fullest, 20)
	fullness := func(l simulatedLink, estimate row) float64 {
		if l.series == n.stopped.series {
			return math.NaN()
		}
		return estimate.number("utilization_peak")
	}
	for _, l := range n.top(t, fullness) {
		r := n.rowOf(t, fullest, l)
		estimate := newestEstimate(t, n.db, l)
		require.InEpsilon(t, estimate.number("utilization_peak"), r.number("utilization_peak"), 1e-5)
		p95 := stat.Quantile(0.95, stat.Empirical, l.windowRates(estimate.time()), nil)
		require.InEpsilon(t, p95/(1e6*float64(l.speed)), r.number("utilization_p95"), 0.01, l.series)
		require.Equal(t, 1e6*float64(l.speed), r.number("speed_bps"))
		requireTrueRate(t, l, fleet.click("by peak utilisation", r).line("Traffic", l.direction))
	}
	for _, port := range []string{`"1.1"`, `"101"`, `"01"`, `"1"`} {
		require.True(t, slices.ContainsFunc(fullest, func(r row) bool { return string(r["link_port"]) == port }), port)
	}

	burstiness := func(l simulatedLink, estimate row) float64 {
		lastDay := l.rates(present.Add(-day), present)
		if hasRoom := len(lastDay) > 0 && slices.Max(lastDay) < 0.5e6*float64(l.speed); hasRoom {
			return math.NaN()
		}
		return estimate.number("peak_rate") / estimate.number("mean_rate")
	}
	burstiest := fleet.table("by burstiness")
	require.Len(t, burstiest, 20)
	for _, l := range n.top(t, burstiness) {
		r := n.rowOf(t, burstiest, l)
		estimate := newestEstimate(t, n.db, l)
		require.InEpsilon(t, burstiness(l, estimate), r.number("burstiness"), 3*rounding)
		require.Equal(t, estimate.number("hurst"), r.number("hurst"))
		require.Equal(t, l.description, r.text("description"))
		require.Equal(t, estimate.number("n")*l.poll.Seconds(), r.number("span"))
		require.InEpsilon(t, stat.Mean(l.windowRates(estimate.time()), nil), r.number("mean_bps"), 1e-3, l.series)
		requireTrueRate(t, l, fleet.click("by burstiness", r).line("Traffic", l.direction))
	}
}

func (n *network) testSilentTable(t *testing.T) {
	fleet := open(t, n.db, "fleet", lastOf(6*time.Hour))
	rows := fleet.table("Silent")
	require.Len(t, rows, len(n.silent))
	for _, l := range n.silent {
		require.Equal(t, present.Add(-l.silentFor), n.rowOf(t, rows, l).moment("heard"))
	}

	// An alarm is not listed once its link has fallen silent.
	later := open(t, n.db, "fleet", grafana.View{From: present, To: present.Add(time.Hour)})
	require.Empty(t, later.table(attentionTable))
	require.Empty(t, later.table("by peak utilisation"))
	require.Empty(t, later.table("by burstiness"))
}
