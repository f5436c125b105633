package estimate

import "math"

const (
	// Scales are clear of a blend from this many times its length.
	blendClearance = 4
	// maxBlendBias is what a blend still adds to H at just that scale, where it takes a tenth of the energy.
	maxBlendBias = 0.06
	// fewestBlendedOctaves keeps a slope through two thin octaves from passing for a random walk.
	fewestBlendedOctaves = 3
)

// blendedOctaves counts the finest octaves that a blend of so many slots has smoothed, and bounds what it adds to H
// above them. A blend only raises H, so it has done no harm to octaves that read as independent traffic does.
func blendedOctaves(octaves []octave, blend float64) (blended int, bias float64) {
	// The blend itself bends the diagram, so the interval is not widened for that.
	if blend <= 0 || regressWithoutBend(octaves).hurstWithoutWidening().Lo <= 0.5 {
		return 0, 0
	}
	first := max(1, int(math.Ceil(math.Log2(blendClearance*blend))))
	return first - 1, maxBlendBias * math.Ldexp(blendClearance*blend, -first)
}
