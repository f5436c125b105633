package links

import (
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/sample"
)

// Shape is the slow course of a link, without its bursts and with a mean of 1.
type Shape struct {
	// The curve gives the logarithm, which keeps the shape positive between its knots.
	curve   interp.NaturalCubic
	seconds float64
}

// Shape goes smoothly through the link's median of every two hours.
func (l *Link) Shape() (*Shape, error) {
	const (
		knotSpacing = 2 * time.Hour
		lowest      = 0.03 // stands in for an outage
	)
	mean := stat.Mean(sample.Known(l.Values), nil)
	size := int(knotSpacing / l.Length)
	var times, levels []float64
	for from := 0; from+size <= len(l.Values); from += size {
		if known := sample.Known(l.Values[from : from+size]); len(known) > 0 {
			times = append(times, float64(from)*l.Length.Seconds())
			levels = append(levels, math.Log(max(lowest, sample.Median(known)/mean)))
		}
	}
	shape := &Shape{seconds: times[len(times)-1]}
	return shape, shape.curve.Fit(times, levels)
}

// Draw returns the shape over that many slots, from a random start.
func (s *Shape) Draw(slots int, slot time.Duration, rng *rand.Rand) []float64 {
	start := rng.Float64() * (s.seconds - float64(slots)*slot.Seconds())
	levels := make([]float64, slots)
	for i := range levels {
		levels[i] = math.Exp(s.curve.Predict(start + float64(i)*slot.Seconds()))
	}
	return levels
}
