package estimate_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"time"

	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

func ExampleAnalyze() {
	stream, err := source.Chain{Sources: 1, AlphaOn: 1.4, AlphaOff: 1.8, SourceRate: 1500}.Start(time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	bytes := make([]float64, 1<<17)
	stream.Fill(bytes)

	r := estimate.Analyze(estimate.Window{Values: bytes, Slot: 1}, estimate.Options{})
	fmt.Printf("%s, %s rule: alpha on %.1f, off %.1f; power law: %t\n", r.Status, r.Rule, r.On.Alpha.Value, r.Off.Alpha.Value, r.On.PowerLaw)
	// Output: ok, idle rule: alpha on 1.4, off 1.8; power law: true
}
