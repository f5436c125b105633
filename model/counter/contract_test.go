package counter_test

import (
	"testing"

	"github.com/heavytail/heavytail/model/counter"
)

func TestDocumentedPanics(t *testing.T) {
	addReadings := func(readings int, sink counter.Sink) *counter.Resampler {
		r := counter.NewResampler(counter.Cumulative, 0)
		for second := range readings {
			r.Add(counter.Reading{Time: int64(second) * 1e9, Value: counter.Value{Whole: uint64(second) * 1000}}, sink)
		}
		return r
	}
	holding := addReadings(5, nil) // the opening readings are held, so nothing is delivered yet

	for _, c := range []struct {
		name string
		call func()
	}{
		{"Add without a sink", func() { addReadings(40, nil) }},
		{"Flush without a sink", func() { holding.Flush(nil) }},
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
