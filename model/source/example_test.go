package source_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"time"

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
