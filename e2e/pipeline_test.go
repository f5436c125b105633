//go:build e2e

package e2e_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

const fastBaseline = "[[inputs.heavytail]]\nname = 'fast'\nslot = '1ms'\n"

func mainJob(t *testing.T, binary string) {
	db := startInfluxDB(t)
	telegraf := startTelegraf(t, db, stack.Telegraf{
		Heavytail: binary, Baseline: fastBaseline, Inputs: "[[inputs.net]]\ninterval = '50ms'\ninterfaces = ['lo*']",
	})
	await(t, telegraf, db, `SELECT max(n) FROM lrd WHERE "name" = 'fast'`, 4096)
	await(t, telegraf, db, `SELECT count(status) FROM lrd WHERE origin = 'net' AND signal = 'bytes_recv'`, 1)
	telegraf.Stop()
	require.NotContains(t, telegraf.Log(), " E! ")

	// The input is seeded by the clock, so these are six deviations wide.
	for field, tolerance := range map[string]float64{"alpha_on": 0.15, "alpha_off": 0.25, "p_on": 0.05} {
		require.InDelta(t, scalar(t, db, "SELECT last("+field+") FROM heavytail_theory"), scalar(t, db, "SELECT last("+field+`) FROM lrd WHERE "name" = 'fast'`), tolerance, field)
	}
	require.Empty(t, query(t, db, `SHOW TAG VALUES WITH KEY = heavytail_copy`), "the tee's copies were stored")
}

func TestShippedConfigDoesTheMainJob(t *testing.T) { mainJob(t, "") }

func TestBellcoreAsACounter(t *testing.T) {
	packets := testkit.DataColumn(t, "bellcore-paug89-packets-10ms.txt")
	db := startInfluxDB(t)
	telegraf := startTelegraf(t, db, stack.Telegraf{Inputs: replay(t, testkit.CounterLines("bellcore", packets, 10*time.Millisecond))})
	await(t, telegraf, db, `SELECT count(n) FROM lrd WHERE interface = 'bellcore'`, float64(len(packets)/64))
	await(t, telegraf, db, `SELECT count(bytes_recv) FROM net`, float64(len(packets)+1))

	hurst, pOn := scalar(t, db, `SELECT median(hurst) FROM lrd WHERE n = 4096`), scalar(t, db, `SELECT median(p_on) FROM lrd WHERE n = 4096`)
	t.Logf("median hurst %.3f, p_on %.3f", hurst, pOn)
	require.InDelta(t, 0.875, hurst, 0.075)
	require.InDelta(t, 0.83, pOn, 0.02)
}

func TestCiscoCounters(t *testing.T) {
	lines := strings.NewReplacer("u,", "i,", "u ", "i ").Replace(testkit.CiscoLines(t))
	db := startInfluxDB(t)
	telegraf := startTelegraf(t, db, stack.Telegraf{Inputs: replay(t, lines)})
	require.NoError(t, telegraf.Await(patient(t), func() bool {
		return len(query(t, db, `SELECT last(status) FROM lrd WHERE origin = 'ifcounters' AND status != 'warming_up' GROUP BY "name", signal`)) == 72
	}))
}

func TestBackfillOfSyntheticHistory(t *testing.T) {
	db := startInfluxDB(t)
	backfill := strings.Fields("backfill synthetic --model chain --slot 10s --bucket telegraf --from 2025-01-01 --to 2025-01-03")
	require.Equal(t, "wrote 18360 points to telegraf\n", succeed(t, heavytail(t, db, backfill...)))
	require.EqualValues(t, 17280, scalar(t, db, `SELECT count("count") FROM heavytail`))
	totalBefore := scalar(t, db, `SELECT total - "count" FROM heavytail LIMIT 1`)
	require.Equal(t, totalBefore+scalar(t, db, `SELECT sum("count") FROM heavytail`), scalar(t, db, `SELECT last(total) FROM heavytail`))

	before := query(t, db, `SELECT * FROM heavytail`)
	succeed(t, heavytail(t, db, backfill...))
	require.Equal(t, before, query(t, db, `SELECT * FROM heavytail`))
}
