package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

func sampleLines(law truth.Law) string {
	var b strings.Builder
	for _, x := range law.Draw(5000, testkit.Rand(1)) {
		fmt.Fprintln(&b, x)
	}
	return b.String()
}

func TestAnalyzeNamesACutOffOnlyWhereThereIsOne(t *testing.T) {
	clipped := sampleLines(truth.Pareto(1.2).Clipped(40))
	got := analyzeJSON(t, clipped, "-", "--kind", "samples")[0]
	require.Subset(t, got, map[string]any{"power_law": 1.0, "cut_off": 1.0, "cut_off_at": 40.0})
	text, err := execute(clipped, "analyze", "-", "--kind", "samples")
	require.NoError(t, err)
	require.Contains(t, text, "cut-off near 40")

	got = analyzeJSON(t, sampleLines(truth.Pareto(1.2)), "-", "--kind", "samples")[0]
	require.Subset(t, got, map[string]any{"power_law": 1.0, "cut_off": 0.0})
	require.NotContains(t, got, "cut_off_at")
}

func TestAnalyzeRefusesANegativeTop(t *testing.T) {
	_, err := execute(sampleLines(truth.Pareto(1.2)), "analyze", "-", "--kind", "samples", "--top", "-5")
	require.ErrorContains(t, err, "--top is -5")
}
