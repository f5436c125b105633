package source

import "math/rand/v2"

// UnitFGN is for tests that need testkit, which imports this package.
func UnitFGN(hurst float64, rng *rand.Rand) func() float64 { return fgnMemory(hurst).stream(rng) }
