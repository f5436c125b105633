package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

func TestFitAllPrintsATaggedBlockThatKeepsASmallMean(t *testing.T) {
	values := truth.Scale(truth.ExactFGN(0.7, 1024, testkit.Rand(1)), 0.2, 0.03)
	var lines strings.Builder
	for i, value := range values {
		for _, vrf := range []string{"red", "blue"} {
			fmt.Fprintf(&lines, "port,source=r1,ifName=a\"${HOME},vrf=%s in=%g,flat=1 %d000000000\n", vrf, value, 1700000000+10*i)
		}
	}
	blocks, err := execute(lines.String(), "fit", "-", "--all", "--kind", "count", "--model", "fgn")
	require.NoError(t, err)
	require.NotContains(t, blocks, "$", "Telegraf would expand it")
	path := testkit.WriteFile(t, "twins.toml", blocks)
	specs, err := config.Inputs(path, nil)
	require.NoError(t, err)
	require.Len(t, specs, 2)
	require.NotEqual(t, specs[0].Name, specs[1].Name)
	for _, spec := range specs {
		require.Equal(t, map[string]string{"twin_device": "r1", "twin_port": `a"${HOME}`, "twin_direction": "in", "twin_signal": "in"}, spec.Tags)
	}

	var counts []float64
	// The mean of 4,096 slots deviates by 1.5%, and at H 0.7 sixteen times as many divide that by 2.3.
	twins := succeed(t, "generate", "--config", path, "--seed", fmt.Sprint(testkit.Salt()), "--slots", "65536", "--format", "lp")
	for _, p := range testkit.Parse(t, twins, "heavytail") {
		counts = append(counts, p.Float("count"))
	}
	require.InEpsilon(t, stat.Mean(values, nil), stat.Mean(counts, nil), 0.05)
}
