package estimate_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/heavytail/heavytail/model/estimate"
)

func TestDocumentedPanics(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	values := make([]float64, 256)
	for i := range values {
		values[i] = rng.Float64()
	}
	unknown := estimate.Method(len(estimate.Methods()))
	end := time.Date(2024, time.January, 1, 0, 0, 0, 0, time.UTC)
	const day = 24 * time.Hour

	for _, c := range []struct {
		name string
		call func()
	}{
		{"String of an unknown method", func() { _ = unknown.String() }},
		{"HurstBy with an unknown method", func() { _, _ = estimate.HurstBy(unknown, values) }},
		{"HurstBy with a negative method", func() { _, _ = estimate.HurstBy(-1, values) }},
		{"Analyze with an unknown method", func() {
			estimate.Analyze(estimate.Window{Values: values}, estimate.Options{Methods: []estimate.Method{unknown}})
		}},
		{"Analyze with Shared shorter than Values", func() {
			estimate.Analyze(estimate.Window{Values: values, Shared: make([]bool, len(values)-1)}, estimate.Options{})
		}},
		{"ExpectedHurstAt without a spectrum", func() { estimate.ExpectedHurstAt(nil, 256, 1) }},
		{"NewSeason with a slot of zero", func() { estimate.NewSeason(day, 0) }},
		{"Learn with a period of zero", func() { estimate.NewSeason(0, time.Hour).Learn(values, end) }},
		{"Learn with a negative period", func() { estimate.NewSeason(-day, time.Hour).Learn(values, end) }},
		{"Learn with a negative slot", func() { estimate.NewSeason(day, -time.Hour).Learn(values, end) }},
		{"Learn on the zero Season", func() { new(estimate.Season).Learn(values, end) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("the call returned, but its doc comment says that it panics")
				}
			}()
			c.call()
		})
	}
}
