package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/estimate"
)

// burstTable scores alpha_burst on a daily shape. Each cell pools the polls, and added with multiplying bursts.
func burstTable() [][]string {
	var cases []truth.Bursts
	for _, lomax := range []bool{false, true} {
		for _, share := range []float64{1, 0.1, 0.02} {
			for _, noise := range []float64{0.03, 0.1} {
				cases = append(cases, truth.Bursts{Share: share, Scale: 0.5, Lomax: lomax, Noise: noise})
			}
		}
	}
	polls := []time.Duration{time.Second, 10 * time.Second, time.Minute, 5 * time.Minute}
	alphas := []float64{1.2, 1.5, 1.8}
	const windows = 240
	header := []string{"Bursts on a scale of half the mean level", "Index 1.2", "1.5", "1.8", "Reported"}
	return inParallel(header, cases, func(bursts truth.Bursts, rng *rand.Rand) []string {
		row := []string{burstName(bursts)}
		reported := 0
		for _, alpha := range alphas {
			bursts.Alpha = alpha
			var score truth.Score
			for i := range windows {
				poll := polls[i/2%len(polls)]
				bursts.Multiply = i%2 == 0
				values := bursts.On(truth.Day(windowSlots, poll, rng), rng)
				result := estimate.Analyze(estimate.Window{Values: values, Slot: poll.Seconds()}, estimate.Options{})
				add(&score, result.AlphaBurst, alpha)
			}
			row = append(row, cell(&score))
			reported += score.N
		}
		return append(row, percent(reported, windows*len(alphas)))
	})
}

func burstName(bursts truth.Bursts) string {
	law := "Pareto"
	if bursts.Lomax {
		law = "Lomax"
	}
	return fmt.Sprintf("%s in %.0f%% of slots, noise %.0f%%", law, 100*bursts.Share, 100*bursts.Noise)
}
