package lrd

import (
	"fmt"

	"github.com/influxdata/telegraf"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
)

// survey shows the monitor the fields that it otherwise never sees, while it looks for counters to suggest.
func (p *LRD) survey(m telegraf.Metric) {
	if !p.monitor.Surveying(m.Name()) {
		return
	}
	point := line.Point{
		Series: []byte(line.NewSeries(m.Name(), m.Tags())),
		Time:   m.Time().UnixNano(),
		Timed:  true,
	}
	for _, field := range m.FieldList() {
		if p.settings.Estimation.Role(field.Key) == window.Ignored {
			key := []byte(line.EscapeKey(field.Key))
			point.Fields = append(point.Fields, line.RawField{Key: key, Value: fmt.Append(nil, field.Value)})
		}
	}
	p.monitor.Observe(&point)
}
