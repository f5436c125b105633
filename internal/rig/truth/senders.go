package truth

import (
	"math"
	"math/rand/v2"
)

// Lengths is a law of lengths, in slots: Pareto from Scale on, or with no Index exponential with a mean of Scale.
type Lengths struct{ Index, Scale float64 }

// WithMean is the law of that index and mean.
func WithMean(index, mean float64) Lengths {
	if index == 0 {
		return Lengths{Scale: mean}
	}
	return Lengths{Index: index, Scale: mean * (index - 1) / index}
}

func (l Lengths) draw(rng *rand.Rand) float64 {
	if l.Index == 0 {
		return l.Scale * rng.ExpFloat64()
	}
	return l.Scale * math.Exp(rng.ExpFloat64()/l.Index)
}

// spread adds a rate to the slots for the time from one moment to another, and returns how much of that time they cover.
func spread(x []float64, from, to, rate float64) (covered float64) {
	from, to = max(from, 0), min(to, float64(len(x)))
	for i := int(from); float64(i) < to; i++ {
		x[i] += rate * (min(to, float64(i+1)) - max(from, float64(i)))
	}
	return max(0, to-from)
}

// Sender is one ON/OFF sender in continuous time. It sends about a million in a slot that it fills.
type Sender struct {
	On, Off Lengths
	// BurstSpread is the deviation of the logarithm of its rate from one ON period to the next, and Noise that from slot to slot.
	BurstSpread, Noise float64
}

// Draw returns the slots, and the share of their time for which it was ON.
func (s Sender) Draw(slots int, rng *rand.Rand) (x []float64, pOn float64) {
	x = make([]float64, slots)
	for at := -rng.Float64(); at < float64(slots); at += s.Off.draw(rng) {
		end := at + s.On.draw(rng)
		pOn += spread(x, at, end, 1e6*math.Exp(s.BurstSpread*rng.NormFloat64())) / float64(slots)
		at = end
	}
	for i := range x {
		x[i] *= math.Exp(s.Noise * rng.NormFloat64())
	}
	return x, pOn
}

// Transfers is a busy link, on which transfers of one rate begin at random: Cox's M/G/∞ process.
// With lengths of an index from 1 to 2, its H tends to (3 - index)/2.
type Transfers struct {
	// Index is that of their lengths, or 0 for exponential ones. Mean is their mean length, in slots.
	Index, Mean float64
	// UnderWay is how many there are at a time, on average.
	UnderWay float64
}

// Draw returns so many slots, and then so many more in which the transfers that begin have another index.
// Each transfer sends a million in a slot.
func (t Transfers) Draw(slots int, laterIndex float64, laterSlots int, rng *rand.Rand) []float64 {
	const lead = 4096 // slots, in which the link fills
	x := make([]float64, slots+laterSlots)
	first, later := WithMean(t.Index, t.Mean), WithMean(laterIndex, t.Mean)
	for at := float64(-lead); at < float64(len(x)); at += rng.ExpFloat64() * t.Mean / t.UnderWay {
		lengths := first
		if at >= float64(slots) {
			lengths = later
		}
		spread(x, at, at+lengths.draw(rng), 1e6)
	}
	return x
}
