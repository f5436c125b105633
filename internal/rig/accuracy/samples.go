package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/estimate"
)

// knownLaw is a law of samples with its tail index, which is NaN if it is no power law.
type knownLaw struct {
	name  string
	law   truth.Law
	alpha float64
}

func knownLaws() (laws []knownLaw) {
	for _, alpha := range []float64{0.9, 2.5} {
		pareto := truth.Pareto(alpha)
		laws = append(laws,
			knownLaw{fmt.Sprint("Pareto ", alpha), pareto, alpha},
			knownLaw{fmt.Sprint("Zipf ", alpha), truth.Zipf(alpha), alpha},
			knownLaw{fmt.Sprint("floored Pareto ", alpha), pareto.Then(math.Floor), alpha})
	}
	pareto := truth.Pareto(1.2)
	return append(laws,
		knownLaw{"rounded Pareto 1.8", truth.Pareto(1.8).Then(math.Round), 1.8},
		knownLaw{"Pareto 1.8 over a uniform body", truth.Pareto(1.8).OverBody(), 1.8},
		knownLaw{"Pareto 2.5 mixed evenly with a lognormal, σ 0.5", mixed(truth.Pareto(2.5), truth.Lognormal(1, 0.5)), 2.5},
		knownLaw{"Lomax 1.8", truth.Lomax(1.8), 1.8},
		knownLaw{"Pareto 1.2, truncated at 50", pareto.Truncated(50), 1.2},
		knownLaw{"Pareto 1.2, clipped at 50", pareto.Clipped(50), 1.2},
		knownLaw{"Pareto 1.2, or an exponential of mean 50 if less", pareto.Interrupted(50), 1.2},
		knownLaw{"Zipf 1.2 times exp(−k/50)", truth.Zipf(1.2).Tapered(50), 1.2},
		knownLaw{"exponential", truth.Exponential(1), math.NaN()},
		knownLaw{"geometric", truth.Exponential(5).Then(math.Ceil), math.NaN()},
		knownLaw{"lognormal, σ 0.5", truth.Lognormal(1, 0.5), math.NaN()})
}

// mixed draws from either law with equal chance.
func mixed(a, b truth.Law) truth.Law {
	return func(rng *rand.Rand) float64 {
		if rng.IntN(2) == 0 {
			return a(rng)
		}
		return b(rng)
	}
}

func samplesTable() [][]string {
	const draws = 200
	header := []string{"Samples"}
	sizes := []int{500, 5000, 50_000}
	for _, n := range sizes {
		header = append(header, fmt.Sprint("`alpha`, n = ", n), "`power_law` / `cut_off`")
	}
	return inParallel(header, knownLaws(), func(c knownLaw, rng *rand.Rand) []string {
		row := []string{c.name}
		for _, n := range sizes {
			var score truth.Score
			var powerLaws, cutOffs int
			for range draws {
				tail := must(estimate.TailIndex(c.law.Draw(n, rng)))
				if !math.IsNaN(c.alpha) {
					add(&score, tail.Alpha, c.alpha)
				}
				if tail.PowerLaw {
					powerLaws++
				}
				if tail.CutOff > 0 {
					cutOffs++
				}
			}
			row = append(row, cell(&score), percent(powerLaws, draws)+" / "+percent(cutOffs, draws))
		}
		return row
	})
}
