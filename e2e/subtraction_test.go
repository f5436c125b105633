//go:build e2e

package e2e_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

func TestBackfillAgreesWithSubtraction(t *testing.T) {
	const polls, compactError = 1024, 0.0005
	db, rng := startInfluxDB(t), testkit.Rand(1)
	var ports []truth.Port
	var input []string
	for i := range 20 {
		ports = append(ports, truth.DrawPort(polls, 0, rng))
		input = append(input, ports[i].Lines(fmt.Sprint("p", i), testkit.Epoch)...)
	}
	// One port is renumbered, and has a narrow counter that wraps unseen beside its wide one.
	for i := range polls + 1 {
		total := uint64(1<<42 + i*5e9)
		input = append(input, fmt.Sprintf("interface,ifName=wide,index=%d ifHCInOctets=%di,ifInOctets=%di %d\n",
			i/600, total, total%(1<<32), testkit.Epoch.Add(time.Duration(i)*50*time.Second+3217*time.Millisecond).UnixNano()))
	}
	require.NoError(t, db.Client.Write(t.Context(), []byte(strings.Join(input, ""))))
	config := testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\nlink_identity = true\npass_through = false\nseries_timeout = '0s'\ncompact = true")
	succeed(t, heavytail(t, db, "backfill", "estimates", "--config", config, "--bucket", "telegraf", "--from", "2024-12-31", "--to", "2025-01-05"))

	for i, p := range ports {
		where := fmt.Sprintf("WHERE link_port = 'p%d'", i)
		require.EqualValues(t, polls, scalar(t, db, "SELECT last(n) FROM lrd "+where), p.Name)
		require.InDelta(t, p.Mean(), scalar(t, db, "SELECT last(mean_rate) FROM lrd "+where), compactError*p.Mean(), p.Name)
		// The first and the last minute are drawn whole, though the polls cover only a part of each.
		drawn := scalar(t, db, "SELECT sum(mean) FROM lrd_rate "+where) / 8 * max(p.Poll, time.Minute).Seconds()
		ends := (scalar(t, db, "SELECT first(mean) FROM lrd_rate "+where) + scalar(t, db, "SELECT last(mean) FROM lrd_rate "+where)) / 8 * 60
		require.InDelta(t, p.Totals[polls], drawn, ends+compactError*p.Totals[polls], p.Name)
	}
	require.EqualValues(t, polls, scalar(t, db, "SELECT last(n) FROM lrd WHERE signal = 'ifInOctets'"))
	require.InEpsilon(t, 1e8, scalar(t, db, "SELECT min(mean_rate) FROM lrd WHERE signal = 'ifInOctets'"), compactError)

	reference, err := db.CreateDatabase(t.Context(), "live")
	require.NoError(t, err)
	require.NoError(t, reference.Write(t.Context(), []byte(live(t, db, config, strings.Join(input, "")))))
	for _, measurement := range []string{"lrd", "lrd_link", "lrd_rate"} {
		statement := "SELECT * FROM " + measurement + " GROUP BY *"
		want, err := reference.Query(t.Context(), statement)
		require.NoError(t, err)
		require.Equal(t, want, query(t, db, statement), measurement)
	}
}
