//go:build e2e

package e2e_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/rig/grafana"
)

const (
	droppingRule      = "Link is dropping packets"
	standstillRule    = "Link has stopped"
	driftWithRoomRule = "Traffic drift on a link with room"
	outageRule        = "InfluxDB does not answer"
)

// troubledSite has two ports in each kind of trouble. That of device "past" is over, and that of "now" is not.
type troubledSite struct {
	db *stack.InfluxDB
}

const (
	sitePoll = 5 * time.Minute
	// siteSpeed is in Mbit/s, and siteFullPoll the bytes of a poll at 95% of that.
	siteSpeed    = 100
	siteFullPoll = 0.95 * siteSpeed * 1e6 / 8 * 300
	// pastTroubleAgo leaves a day for a flag to end.
	pastTroubleAgo   = 30 * time.Hour
	recentTroubleAgo = 3 * time.Hour
)

func sitePort(device, port string) simulatedLink {
	l := snmpPort(device, port, "").carrying(2e7, sitePoll, 60*time.Hour, 1)
	l.field = "ifHCOutOctets"
	l.direction = "out"
	l.speed = siteSpeed
	return l
}

// setPolls sets those that begin at a time before the present, and last for a span.
func setPolls(polls []float64, ago, span time.Duration, value float64) {
	first := len(polls) - int(ago/sitePoll)
	for i := range int(span / sitePoll) {
		polls[first+i] = value
	}
}

func troubledPorts(device string, ago time.Duration) []simulatedLink {
	dropping := sitePort(device, "lossy")
	dropping.drops = make([]float64, len(dropping.counts))
	setPolls(dropping.drops, ago, 4*sitePoll, 64_000)
	full := sitePort(device, "full")
	setPolls(full.counts, ago, 40*time.Minute, siteFullPoll)
	stopped := sitePort(device, "still")
	setPolls(stopped.counts, ago, recentTroubleAgo, 0)
	return []simulatedLink{dropping, full, stopped}
}

func newTroubledSite(t *testing.T) *troubledSite {
	// Both carry 8 Mbit/s.
	tight := hurstDrift(snmpPort("now", "tight", ""), 0.9, 0.5, 1e7, 1).simulatedLink
	tight.speed = 15
	roomy := hurstDrift(snmpPort("now", "roomy", ""), 0.9, 0.5, 1e7, 1).simulatedLink
	roomy.speed = 100
	s := &troubledSite{db: startInfluxDB(t)}
	links := slices.Concat(troubledPorts("past", pastTroubleAgo), troubledPorts("now", recentTroubleAgo), []simulatedLink{tight, roomy})
	collect(t, s.db, stack.Telegraf{}, readingsOf(links...)).Stop()
	return s
}

// pager is a Grafana that runs the shipped rules.
type pager struct {
	*grafana.Alerter
	t      *testing.T
	client *influx.Client
}

// startPager evaluates no rule more often than leastInterval, so that a test can cover days.
func (s *troubledSite) startPager(t *testing.T, start time.Time, leastInterval time.Duration) pager {
	rules, err := grafana.LoadRules()
	require.NoError(t, err)
	for i := range rules {
		rules[i].Interval.Duration = max(rules[i].Interval.Duration, leastInterval)
	}
	return pager{Alerter: grafana.NewAlerter(rules, start), t: t, client: throughGrafana(t, s.db)}
}

func (p pager) until(end time.Time) []grafana.Notice {
	p.t.Helper()
	notices, err := p.RunUntil(p.t.Context(), p.client, end)
	require.NoError(p.t, err)
	return notices
}

// linksInTrouble are the alerts of a troubledSite in its last two hours.
const linksInTrouble = 5

func TestGrafanaNotices(t *testing.T) {
	s := newTroubledSite(t)
	t.Run("each trouble in words", s.testWords)
	t.Run("each trouble begins and ends once", s.testBeginningAndEnd)
	t.Run("a dead collector", s.testDeadCollector)
	// These add to what is stored.
	t.Run("an outage of InfluxDB", s.testOutage)
	t.Run("statuses without the flags", s.testStatusesWithoutFlags)
}

func (s *troubledSite) testWords(t *testing.T) {
	all := firing(t, s.db, present)
	require.Len(t, all, linksInTrouble)
	for _, want := range []struct{ rule, severity, summary string }{
		{droppingRule, "warning", `^now lossy out dropped 256k packets in the last day\.$`},
		{fullRule, "info", `^now full out was full for 40 minutes of the last day\.$`},
		{standstillRule, "info", `^now still out has carried nothing for 3\.0 hours\.$`},
		{driftRule, "warning", `^now tight in: .*bursts fade sooner`},
		{driftWithRoomRule, "info", `^now roomy in: .*bursts fade sooner`},
	} {
		alert := only(t, all[want.rule])
		require.Equal(t, want.severity, alert.Labels["severity"], want.rule)
		require.Regexp(t, want.summary, alert.Annotations["summary"])
		require.Contains(t, alert.Annotations["description"], alert.Labels["link_source"])
		link := followAlert(t, s.db, alert)
		require.Equal(t, []string{alert.Labels["link_port"]}, link.view.Variables["port"])
		require.Contains(t, link.options("source"), alert.Labels["link_source"])
	}
	standstill := followAlert(t, s.db, only(t, all[standstillRule]))
	require.WithinDuration(t, present.Add(-recentTroubleAgo-day), standstill.view.From, sitePoll)
}

func (s *troubledSite) testBeginningAndEnd(t *testing.T) {
	const interval = time.Hour
	began := present.Add(-pastTroubleAgo)
	byRule := map[string][]grafana.Notice{}
	for _, notice := range s.startPager(t, began.Add(-2*interval), interval).until(present) {
		if notice.Labels["link_device"] == "past" {
			byRule[notice.Title] = append(byRule[notice.Title], notice)
		}
	}
	require.Len(t, byRule, 3)
	for rule, lasts := range map[string]time.Duration{droppingRule: day, fullRule: day, standstillRule: recentTroubleAgo} {
		notices := byRule[rule]
		require.Len(t, notices, 2, rule)
		require.WithinRange(t, notices[0].Time, began.Add(sitePoll), began.Add(2*interval), rule)
		require.True(t, notices[1].IsResolved, rule)
		require.WithinRange(t, notices[1].Time, began.Add(lasts), began.Add(lasts+3*interval), rule)
	}
}

func (s *troubledSite) testDeadCollector(t *testing.T) {
	const nobody = "No watched counter reports."
	p := s.startPager(t, present, 0)
	require.Len(t, p.until(present), linksInTrouble)
	require.Empty(t, p.until(present.Add(30*time.Minute)), "a restart is no alert")
	notice := only(t, p.until(present.Add(40*time.Minute)))
	require.Equal(t, silenceRule, notice.Title)
	require.Equal(t, nobody, notice.Annotations["summary"])

	// After a day the queries find nothing, and Grafana keeps the words that it had.
	p = s.startPager(t, present, 5*time.Hour)
	p.until(present.Add(2 * day))
	require.Len(t, p.Firing(), 1)
	require.Equal(t, nobody, only(t, p.Firing()[silenceRule]).Annotations["summary"])

	// Those must be true also if it last looked when all was well.
	p = s.startPager(t, present, 2*day)
	p.until(present.Add(4 * day))
	require.Equal(t, "Watched counters have stopped reporting.", only(t, p.Firing()[silenceRule]).Annotations["summary"])
}

func (s *troubledSite) testOutage(t *testing.T) {
	minute := func(n int) time.Time { return present.Add(time.Duration(n-60) * time.Minute) }
	report := func(from, to int) {
		for n := from; n <= to; n++ {
			storeHealth(t, s.db, "poller", minute(n))
		}
	}
	report(0, 0)
	p := s.startPager(t, minute(0), 0)
	require.Len(t, p.until(minute(0)), linksInTrouble)
	before := p.Firing()

	s.db.Kill()
	require.Empty(t, p.until(minute(2)), "a restart is no alert")
	notice := only(t, p.until(minute(29)))
	require.Equal(t, outageRule, notice.Title)
	require.Equal(t, "Grafana cannot query InfluxDB, so heavytail's alerts can neither begin nor end.", notice.Annotations["summary"])
	during := p.Firing()
	delete(during, outageRule)
	require.Equal(t, before, during)

	// Grafana is back before the collector has sent what it kept.
	require.NoError(t, s.db.Run(patient(t)))
	notice = only(t, p.until(minute(30)))
	require.Equal(t, outageRule, notice.Title)
	require.True(t, notice.IsResolved)
	report(1, 45)
	require.Empty(t, p.until(minute(45)))
}

// testStatusesWithoutFlags writes them as a warm start does while it reads history, and knows of no room.
func (s *troubledSite) testStatusesWithoutFlags(t *testing.T) {
	end := present.Add(4 * statusStep)
	for at := present; !at.After(end); at = at.Add(statusStep) {
		storeHealth(t, s.db, "poller", at)
	}
	p := s.startPager(t, present, statusStep)
	require.Len(t, p.until(present), linksInTrouble)
	var lines []byte
	for _, alerts := range p.Firing() {
		tags := maps.Clone(alerts[0].Labels)
		delete(tags, "severity")
		for at := present.Add(statusStep); !at.After(end); at = at.Add(statusStep) {
			lines = fmt.Appendf(lines, "%s heard=%di,may_fill=1i,poll=300,silent_from=%di %d\n",
				line.NewSeries("lrd_link", tags), at.UnixMilli(), at.Add(30*time.Minute).UnixMilli(), at.UnixNano())
		}
	}
	require.NoError(t, s.db.Client.Write(t.Context(), lines))
	require.Equal(t, float64(end.UnixMilli()), scalar(t, s.db, `SELECT max("heard") FROM lrd_link WHERE link_port = 'roomy'`))

	require.Empty(t, p.until(end))
	for _, rule := range []string{droppingRule, fullRule, standstillRule, driftRule, driftWithRoomRule} {
		require.Len(t, p.Firing()[rule], 1, rule)
	}
}
