package source_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/model/source"
)

func ExampleChain() {
	chain := source.Chain{Sources: 100, AlphaOn: 1.5, AlphaOff: 1.75, SourceRate: 1}
	stream, err := chain.Start(time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	active := make([]float64, 4096)
	stream.Fill(active)

	theory := stream.Theory()
	fmt.Printf("p_on %.3f, H %.2f, mean %.1f\n", theory.POn, theory.Hurst, theory.Mean)
	// Output: p_on 0.571, H 0.75, mean 57.1
}

func ExampleFGN() {
	noise := source.FGN{Hurst: 0.7, Mean: 100, StdDev: 10}
	stream, err := noise.Start(time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	counts := make([]float64, 1<<18)
	stream.Fill(counts)

	mean, stdDev := stat.MeanStdDev(counts, nil)
	neighbours := stat.Correlation(counts[1:], counts[:len(counts)-1], nil)
	theory := stream.Theory()
	fmt.Printf("mean %.0f, deviation %.0f\n", mean, stdDev)
	fmt.Printf("correlation of neighbours %.2f, theory %.2f\n", neighbours, theory.Autocovariance(1)/theory.Variance)
	// Output:
	// mean 100, deviation 10
	// correlation of neighbours 0.32, theory 0.32
}

// Twenty senders pause for 9 s on average, and then send for a heavy-tailed time of 3 s on average.
func ExampleOnOff() {
	link := source.OnOff{OnOffType: source.OnOffType{
		Sources: 20, PeakRate: 1e6,
		OnLaw: "pareto", AlphaOn: 1.5, ScaleOn: time.Second,
		OffLaw: "exponential", ScaleOff: 9 * time.Second,
	}}
	stream, err := link.Start(time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	bytes := make([]float64, 1<<18)
	stream.Fill(bytes)

	theory := stream.Theory()
	fmt.Printf("p_on %.2f, H %.2f\n", theory.POn, theory.Hurst)
	fmt.Printf("mean %.1f MB a slot, theory %.1f\n", stat.Mean(bytes, nil)/1e6, theory.Mean/1e6)
	// Output:
	// p_on 0.25, H 0.75
	// mean 5.0 MB a slot, theory 5.0
}
