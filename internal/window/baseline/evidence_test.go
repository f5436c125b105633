package baseline

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

const windowBlocks = 15

func TestEvidence(t *testing.T) {
	const centre, limit = 10, 8
	endingIn := func(blocks ...float64) Observation {
		return Observation{WindowBlocks: windowBlocks, Blocks: append(slices.Repeat([]float64{centre}, windowBlocks-len(blocks)), blocks...)}
	}
	for name, c := range map[string]struct {
		o    Observation
		want evidence
	}{
		"a whole window gives its mean": {endingIn(slices.Repeat([]float64{7}, windowBlocks)...), evidence{-3, windowBlocks}},
		"so does a short one":           {Observation{WindowBlocks: 2, Blocks: []float64{14, 16}}, evidence{5, 2}},
		"a new change":                  {endingIn(15, 15, 15, 15), evidence{20 / 6.2, 4}},
		"one wild block":                {endingIn(1000), evidence{limit / 5.4, fewestBlocks}},
		"no blocks":                     {Observation{Value: 100}, evidence{90, 0}},
	} {
		got := c.o.weigh(centre, limit, nil)
		assert.InDelta(t, c.want.distance, got.distance, 1e-9, name)
		assert.Equal(t, c.want.blocks, got.blocks, name)
	}
}

func TestEvidenceIsBoundedAndSymmetric(t *testing.T) {
	testkit.Check(t, func(r *rapid.T) {
		blocks := rapid.SliceOfN(rapid.Float64Range(-100, 100), 1, windowBlocks).Draw(r, "blocks")
		limit := rapid.Float64Range(1, 20).Draw(r, "limit")
		var mirrored []float64
		for _, b := range blocks {
			mirrored = append(mirrored, -b)
		}
		got := Observation{WindowBlocks: windowBlocks, Blocks: blocks}.weigh(0, limit, nil)
		require.LessOrEqual(r, math.Abs(got.distance), limit*(1+1e-9))
		require.InDelta(r, -got.distance, Observation{WindowBlocks: windowBlocks, Blocks: mirrored}.weigh(0, limit, nil).distance, 0)
		require.Zero(r, Observation{WindowBlocks: windowBlocks, Blocks: blocks}.weigh(0, limit, slices.Repeat([]bool{true}, len(blocks))).distance)
	})
}
