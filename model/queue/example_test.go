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
