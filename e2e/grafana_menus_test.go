//go:build e2e

package e2e_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/grafana"
)

func TestGrafanaMenusOfferWhatWasHeardInTheLastDay(t *testing.T) {
	const retiredFor = 2 * day
	link := func(device, port, moreTags string, silentFor time.Duration) simulatedLink {
		l := snmpPort(device, port, moreTags).carrying(1e7, 5*time.Minute, 3*time.Hour, 1)
		l.silentFor = silentFor
		return l
	}
	db := startInfluxDB(t)
	// What is retired comes first by its name.
	collect(t, db, stack.Telegraf{}, readingsOf(
		link("r1", "Gi1", "", retiredFor),
		link("r2", "Gi1", "", retiredFor),
		link("r2", "Gi2", ",model=asr", retiredFor),
		link("r2", "Gi2", ",model=ncs", 0),
		link("r3", "Gi1", "", day-time.Hour),
	)).Stop()

	week := lastOf(7 * day)
	then := grafana.View{From: week.From, To: present.Add(-retiredFor)}
	for _, name := range []string{"fleet", "link", "compare"} {
		require.Equal(t, []string{"r2", "r3"}, open(t, db, name, week).options("device"), name)
		require.Equal(t, []string{"r1", "r2"}, open(t, db, name, then).options("device"), name)
	}
	for _, name := range []string{"link", "compare"} {
		s := open(t, db, name, week)
		require.Equal(t, []string{"Gi2"}, s.options("port"), name)
		require.Contains(t, only(t, s.options("source")), "model=ncs", name)
		require.Equal(t, s.options("source"), s.view.Variables["source"], name)
	}
}
