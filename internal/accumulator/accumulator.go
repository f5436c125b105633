// Package accumulator hands records to Telegraf. It is apart from package line,
// so that the code which makes records need not import Telegraf.
package accumulator

import (
	"time"

	"github.com/influxdata/telegraf"

	"github.com/heavytail/heavytail/internal/line"
)

// EmitTo returns a function that adds each record to acc as a metric.
func EmitTo(acc telegraf.Accumulator) func(*line.Record) {
	return func(r *line.Record) {
		measurement, tags, _ := r.Series.Split()
		acc.AddFields(measurement, r.Values(), tags, time.Unix(0, r.Time))
	}
}
