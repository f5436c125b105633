// Package queue sizes a link: it feeds traffic to a first-in, first-out queue
// with unlimited room, and takes the chance of exceeding a buffer as its
// overflow probability. Rates are per slot, and NaN slots are skipped.
package queue

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/heavytail/heavytail/internal/sample"
)

// rateTolerance is the relative precision of [RateFor]. Each halving of it costs one more pass over the traffic.
const rateTolerance = 1e-5

// Occupancy is the queue's lengths as observed, in increasing order.
type Occupancy []float64

// Overflow is the share of observations above the buffer.
// It is NaN if there are none, and means nothing unless they are in increasing order.
func (o Occupancy) Overflow(buffer float64) float64 {
	within, _ := slices.BinarySearch(o, math.Nextafter(buffer, math.Inf(1)))
	return float64(len(o)-within) / float64(len(o))
}

// Fluid serves a fixed amount each slot, and observes the queue at each slot's end.
// The rate is not checked: a negative one adds to the queue, and NaN makes every length NaN.
func Fluid(traffic []float64, rate float64) Occupancy {
	lengths := make(Occupancy, 0, len(traffic))
	length := 0.0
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
// The rate must not be negative, and counts are rounded to whole packets.
// It panics if rng is nil and there is a packet. Each packet takes time and memory, so an infinite count never returns.
func Exponential(packets []float64, rate float64, rng *rand.Rand) Occupancy {
	var lengths Occupancy
	length := 0.0
	// A service that is cut short can be drawn afresh, because the exponential law has no memory.
	serve := func(time float64) {
		for length > 0 {
			time -= rng.ExpFloat64() / rate
			if time < 0 {
				return
			}
			length--
		}
	}
	for _, count := range packets {
		if math.IsNaN(count) {
			continue
		}
		timeLeft := 1.0
		for n := math.Round(count); n > 0; n-- {
			wait := timeLeft * (1 - math.Pow(rng.Float64(), 1/n)) // the first of n uniform times
			serve(wait)
			lengths = append(lengths, length)
			length++
			timeLeft -= wait
		}
		serve(timeLeft)
	}
	slices.Sort(lengths)
	return lengths
}

// RateFor is the least rate, and no less than the mean, at which a [Fluid] queue
// exceeds the buffer in at most that share of slots. A buffer of zero with a
// probability of zero gives the peak rate. It is NaN if no slot is known.
// The buffer must not be negative, and the probability must lie in [0, 1]; neither is checked.
func RateFor(traffic []float64, buffer, probability float64) float64 {
	known := sample.Known(traffic)
	if len(known) == 0 {
		return math.NaN()
	}
	// Bisect between the mean and the peak.
	var low float64
	for _, x := range known {
		low += x / float64(len(known))
	}
	high := max(low, slices.Max(known))
	for high-low > rateTolerance*math.Abs(high) {
		rate := (low + high) / 2
		if rate == low || rate == high { // around a mean of zero, no relative precision is ever reached
			break
		}
		if float64(countOverflows(known, rate, buffer)) > probability*float64(len(known)) {
			low = rate
		} else {
			high = rate
		}
	}
	return high
}

// countOverflows is the number of slots at whose end a [Fluid] queue exceeds the buffer. The traffic has no NaN.
func countOverflows(traffic []float64, rate, buffer float64) (overflows int) {
	length := 0.0
	for _, x := range traffic {
		length = max(0, length+x-rate)
		if length > buffer {
			overflows++
		}
	}
	return overflows
}

// Bufferless is the rate that the traffic exceeds in at most that share of slots.
// A probability of 1 or more gives the smallest slot. It is NaN if no slot is known, or the probability is negative or NaN.
func Bufferless(traffic []float64, probability float64) float64 {
	known := sample.Known(traffic)
	if len(known) == 0 || probability < 0 || math.IsNaN(probability) {
		return math.NaN()
	}
	slices.Sort(known)
	allowedAbove := int(min(probability*float64(len(known)), float64(len(known)-1)))
	return known[len(known)-1-allowedAbove]
}

// Norros is fractional Brownian traffic, in which m slots have the variance
// Variance m^(2 Hurst), for 0 < Hurst < 1. Its formulas get the exponent of the
// overflow probability right, and tend to overstate the probability itself.
type Norros struct{ Mean, Variance, Hurst float64 }

// denominator is 2 kappa^2 Variance, by which Overflow divides its exponent.
func (n Norros) denominator() float64 {
	kappa := math.Pow(n.Hurst, n.Hurst) * math.Pow(1-n.Hurst, 1-n.Hurst)
	return 2 * kappa * kappa * n.Variance
}

// Overflow is exp(-(rate-Mean)^2H buffer^(2-2H) / (2 kappa^2 Variance)), with kappa = H^H (1-H)^(1-H).
// It is 1 at a rate of Mean or less. Variance must be positive, and the buffer must not be negative.
func (n Norros) Overflow(rate, buffer float64) float64 {
	spareRate := max(0, rate-n.Mean)
	return math.Exp(-math.Pow(spareRate, 2*n.Hurst) * math.Pow(buffer, 2-2*n.Hurst) / n.denominator())
}

// RateFor inverts Overflow, for a buffer above 0 and a probability in (0, 1].
func (n Norros) RateFor(buffer, probability float64) float64 {
	return n.Mean + math.Pow(-math.Log(probability)*n.denominator()/math.Pow(buffer, 2-2*n.Hurst), 1/(2*n.Hurst))
}
