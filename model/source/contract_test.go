package source_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/heavytail/heavytail/model/source"
)

func TestDocumentedPanics(t *testing.T) {
	fillWithoutGenerator := func(model source.Model) {
		if stream, err := model.Start(time.Second, nil); err == nil {
			stream.Fill(make([]float64, 16))
		}
	}
	coin, err := source.Bernoulli{P: 0.5}.Start(time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		t.Fatal(err)
	}

	for _, c := range []struct {
		name string
		call func()
	}{
		{"FGN without a generator", func() { fillWithoutGenerator(source.FGN{Hurst: 0.8, StdDev: 1}) }},
		{"Poisson without a generator", func() { fillWithoutGenerator(source.Poisson{Rate: 5}) }},
		{"Chain without a generator", func() {
			fillWithoutGenerator(source.Chain{Sources: 1, AlphaOn: 1.5, AlphaOff: 1.5, SourceRate: 1})
		}},
		{"Autocovariance at a negative lag", func() { coin.Theory().Autocovariance(-1) }},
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
