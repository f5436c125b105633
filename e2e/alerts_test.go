//go:build e2e

package e2e_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

func TestAlertsOfARangeAreThoseOfTheFileAndOfTheProcessor(t *testing.T) {
	db := startInfluxDB(t)
	persistent := truth.ExactFGN(0.85, 1<<14, testkit.Rand(1))
	independent := truth.ExactFGN(0.5, 1<<12, testkit.Rand(2))
	losesMemory := truth.Scale(slices.Concat(persistent, independent), 1e7, 1e6)
	input := testkit.CounterLines(awkward, losesMemory, 10*time.Second) + strings.Join(counterRows("new", 900, 3), "")
	require.NoError(t, db.Client.Write(t.Context(), []byte(input)))

	got := succeed(t, heavytail(t, db, strings.Fields("analyze --alerts --bucket telegraf --from 2024-12-31 --to 2025-01-05")...))
	require.Equal(t, succeed(t, heavytail(t, db, "analyze", "--alerts", testkit.WriteFile(t, "export.lp", input))), got)
	require.Contains(t, got, "No rate for interface=new bytes_recv. Too short")

	config := testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\npass_through = false")
	records := testkit.Parse(t, live(t, db, config, input), "lrd")
	first := slices.IndexFunc(records, func(p testkit.Point) bool { return p.Float("hurst_drift") == 1 || p.Float("tail_drift") == 1 })
	require.Positive(t, first)
	require.Regexp(t, `normal +`+records[first].Time.UTC().Format(time.DateTime)+`.*still on at the end.*hurst 0\.8\d -> 0\.[45]`, got)
}
