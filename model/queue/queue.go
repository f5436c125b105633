// Package queue sizes a link: it feeds traffic to a first-in, first-out queue
// with unlimited room, and takes the chance of exceeding a buffer as its
// overflow probability. Rates are per slot, and NaN slots are skipped.
package queue

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Occupancy is the queue's lengths as observed, in increasing order.
type Occupancy []float64

// Overflow is the share of observations above the buffer.
func (o Occupancy) Overflow(buffer float64) float64 {
	within, _ := slices.BinarySearch(o, math.Nextafter(buffer, math.Inf(1)))
	return float64(len(o)-within) / float64(len(o))
}

// Fluid serves a fixed amount each slot, and observes the queue at each slot's end.
func Fluid(traffic []float64, rate float64) Occupancy {
	lengths, length := make(Occupancy, 0, len(traffic)), 0.0
	for _, x := range traffic {
		if !math.IsNaN(x) {
			length = max(0, length+x-rate)
			lengths = append(lengths, length)
		}
	}
	slices.Sort(lengths)
	return lengths
}

// Exponential spreads each slot's packets over it at random, and gives each an
// exponential service time with a mean of 1/rate. It observes the packets that
// an arrival finds, the one in service included. With Poisson traffic it is M/M/1.
func Exponential(packets []float64, rate float64, rng *rand.Rand) Occupancy {
	var lengths Occupancy
	length := 0.0
	serve := func(time float64) {
		for length > 0 {
			if time -= rng.ExpFloat64() / rate; time < 0 {
				return
			}
			length--
		}
	}
	for _, count := range packets {
		if math.IsNaN(count) {
			continue
		}
		left := 1.0
		for n := math.Round(count); n > 0; n-- {
			wait := left * (1 - math.Pow(rng.Float64(), 1/n)) // the first of n uniform times
			serve(wait)
			lengths, length, left = append(lengths, length), length+1, left-wait
		}
		serve(left)
	}
	slices.Sort(lengths)
	return lengths
}

// RateFor is the least rate, and no less than the mean, at which a [Fluid] queue
// exceeds the buffer in at most that share of slots. A buffer of zero with a
// probability of zero gives the peak rate.
func RateFor(traffic []float64, buffer, probability float64) float64 {
	known := slices.DeleteFunc(slices.Clone(traffic), math.IsNaN)
	var low float64
	for _, x := range known {
		low += x / float64(len(known))
	}
	high := max(low, slices.Max(known))
	for high-low > 1e-5*high {
		rate, length, over := (low+high)/2, 0.0, 0
		for _, x := range known {
			if length = max(0, length+x-rate); length > buffer {
				over++
			}
		}
		if float64(over) > probability*float64(len(known)) {
			low = rate
		} else {
			high = rate
		}
	}
	return high
}

// Bufferless is the rate that the traffic exceeds in at most that share of slots.
func Bufferless(traffic []float64, probability float64) float64 {
	known := slices.DeleteFunc(slices.Clone(traffic), math.IsNaN)
	slices.Sort(known)
	return known[len(known)-1-int(probability*float64(len(known)))]
}

// Norros is fractional Brownian traffic, in which m slots have the variance
// Variance m^(2 Hurst), for 0 < Hurst < 1. Its formulas get the exponent of the
// overflow probability right, and tend to overstate the probability itself.
type Norros struct{ Mean, Variance, Hurst float64 }

func (n Norros) spread() float64 {
	kappa := math.Pow(n.Hurst, n.Hurst) * math.Pow(1-n.Hurst, 1-n.Hurst)
	return 2 * kappa * kappa * n.Variance
}

// Overflow is exp(-(rate-Mean)^2H buffer^(2-2H) / (2 kappa^2 Variance)), with kappa = H^H (1-H)^(1-H).
func (n Norros) Overflow(rate, buffer float64) float64 {
	return math.Exp(-math.Pow(max(0, rate-n.Mean), 2*n.Hurst) * math.Pow(buffer, 2-2*n.Hurst) / n.spread())
}

// RateFor inverts Overflow.
func (n Norros) RateFor(buffer, probability float64) float64 {
	return n.Mean + math.Pow(-math.Log(probability)*n.spread()/math.Pow(buffer, 2-2*n.Hurst), 1/(2*n.Hurst))
}
