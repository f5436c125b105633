package queue_test

import (
	"testing"

	"github.com/heavytail/heavytail/model/queue"
)

func TestDocumentedPanics(t *testing.T) {
	for _, c := range []struct {
		name string
		call func()
	}{
		{"Exponential without a generator", func() { queue.Exponential([]float64{1}, 1, nil) }},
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
