package source

import (
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/stat/distuv"
)

// Stable is independent Lévy-stable slots, with characteristic function
// exp(i Mean u - |Scale u|^Alpha (1 - i Skew sign(u) tan(pi Alpha/2))). It has no
// memory and no variance; the centred sum of m slots is m^(1/Alpha) times one.
type Stable struct {
	Alpha float64 `toml:"alpha" range:"(1, 2)" doc:"tail index of a slot"`
	Skew  float64 `toml:"skew" range:"[-1, 1]" doc:"1 puts all large jumps upward, -1 downward"`
	Scale float64 `toml:"scale" range:"(0, 1e15]" doc:"width of a slot's distribution"`
	Mean  float64 `toml:"mean" range:"[0, 1e15]" doc:"mean count per slot"`
}

// Start implements [Model].
func (s Stable) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(s, slot); err != nil {
		return nil, err
	}
	theory := Theory{
		Mean:  s.Mean,
		Hurst: 0.5,
		Extra: []Figure{{"stable_alpha", s.Alpha}, {"stable_scale", s.Scale}, {"stable_skew", s.Skew}},
	}
	law := distuv.AlphaStable{Alpha: s.Alpha, Beta: s.Skew, C: s.Scale, Mu: s.Mean, Src: rng}
	return newSlotSource(precomputed(theory), law.Rand), nil
}
