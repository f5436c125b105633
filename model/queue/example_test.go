package queue_test

import (
	"fmt"

	"github.com/heavytail/heavytail/model/queue"
)

func ExampleRateFor() {
	traffic := []float64{2, 10, 0, 0, 3}
	fmt.Printf("no buffer: %.0f a slot; a buffer of 4: %.0f\n", queue.RateFor(traffic, 0, 0), queue.RateFor(traffic, 4, 0))
	// Output: no buffer: 10 a slot; a buffer of 4: 6
}

// A burst of 10 meets a link that serves 4 a slot.
func ExampleFluid() {
	lengths := queue.Fluid([]float64{2, 10, 0, 0, 3}, 4)
	fmt.Println("lengths, in increasing order:", lengths)
	fmt.Println("share above a buffer of 1:", lengths.Overflow(1))
	// Output:
	// lengths, in increasing order: [0 0 0 2 6]
	// share above a buffer of 1: 0.4
}

// At the same mean and variance, long memory needs a faster link, even with ten times the buffer.
func ExampleNorros() {
	const overflow = 1e-6
	for _, hurst := range []float64{0.5, 0.9} {
		traffic := queue.Norros{Mean: 100, Variance: 900, Hurst: hurst}
		fmt.Printf("H %.1f: %.0f a slot with a buffer of 1000, %.0f with 10000\n",
			hurst, traffic.RateFor(1000, overflow), traffic.RateFor(10000, overflow))
	}
	// Output:
	// H 0.5: 106 a slot with a buffer of 1000, 101 with 10000
	// H 0.9: 189 a slot with a buffer of 1000, 169 with 10000
}
