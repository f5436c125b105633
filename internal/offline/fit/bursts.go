package fit

import (
	"slices"

	"gonum.org/v1/gonum/stat"
)

// bursts describe a series as one sender that turns on and off above a background. Times are in slots, and amounts per slot.
type bursts struct {
	// level and noise are the background's mean and deviation.
	level, noise float64
	hasMemory    bool // of the background
	// rate is that of a burst, above the background.
	rate float64
	// volumes are the bursts' own, and spacings the times from the start of one to that of the next.
	volumes, spacings []float64
}

// findBursts gives nil unless a few bursts stand well clear of the rest of the values, and carry a part of the traffic that shows.
func findBursts(values []float64) *bursts {
	const fewestBursts, leastShare = 4, 0.03
	threshold := burstThreshold(slices.Clone(values))
	b := new(bursts)
	// The highest of the rest are the ends of bursts, and rare small ones. Their traffic goes to the bursts.
	rest := slices.DeleteFunc(slices.Clone(values), func(value float64) bool { return value > threshold })
	highest := quantile(slices.Clone(rest), 0.98)
	for i, value := range rest {
		rest[i] = min(value, highest)
	}
	b.level, b.noise = stat.MeanStdDev(rest, nil)
	// Without memory the means of 16 slots deviate a quarter as much, and at H 0.75 half.
	b.hasMemory = stat.StdDev(BlockMeans(rest, 16), nil) > b.noise/3

	var heights []float64
	inBurst, sinceStart := false, 0.0
	for _, value := range values {
		if value > threshold && !inBurst {
			if len(b.volumes) > 0 {
				b.spacings = append(b.spacings, sinceStart)
			}
			b.volumes = append(b.volumes, 0)
			sinceStart = 0
		}
		inBurst = value > threshold
		sinceStart++
		if inBurst {
			b.volumes[len(b.volumes)-1] += value - b.level
			heights = append(heights, value-b.level)
		}
	}
	if len(b.volumes) < fewestBursts || b.level > (1-leastShare)*stat.Mean(values, nil) {
		return nil
	}
	// Slots at the ends of a burst hold only a part of it, so the higher ones tell its rate.
	slices.Sort(heights)
	b.rate = stat.Quantile(0.5, stat.Empirical, heights, heights)
	return b
}

// burstThreshold splits the slots into two groups that each lie nearest their own mean, and stays clear of the noise of the lower.
func burstThreshold(known []float64) float64 {
	const (
		rounds = 20
		// Noise and a daily swing stay within noiseSpreads of the lower group's spread. The ends of bursts begin at leastHeight of the upper's mean.
		noiseSpreads, leastHeight = 4, 0.02
	)
	slices.Sort(known)
	split := stat.Mean(known, nil)
	var lower []float64
	var high float64
	for range rounds {
		count, _ := slices.BinarySearch(known, split)
		count = min(max(count, 1), len(known)-1)
		lower = known[:count]
		high = stat.Mean(known[count:], nil)
		split = (stat.Mean(lower, nil) + high) / 2
	}
	median := stat.Quantile(0.5, stat.Empirical, lower, nil)
	spread := stat.Quantile(0.75, stat.Empirical, lower, nil) - stat.Quantile(0.25, stat.Empirical, lower, nil)
	return median + max(noiseSpreads*spread, leastHeight*(high-median))
}
