package stream

import (
	"cmp"
	"context"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// maxLabelEdits is more than people make within a window. Labels that take turns more often belong to several series.
const maxLabelEdits = 16

// storedHistory is what InfluxDB holds of a series' window.
type storedHistory struct {
	readings []counter.Reading
	speed    float64 // the last known
}

func (h *storedHistory) take(p *line.Point, field string, speedText []byte) {
	h.speed = cmp.Or(schema.ParseSpeed(speedText), h.speed)
	if string(p.Fields[0].Key) != field {
		return
	}
	if value, ok := line.Number(p.Fields[0].Value); ok {
		h.readings = append(h.readings, counter.Reading{Time: p.Time, Value: value})
	}
}

// fetchHistory takes in the readings stored under the port's earlier labels, if the labels
// follow one another and end with the series' own. Otherwise they may be another series'.
func (m *Monitor) fetchHistory(ctx context.Context, client *influx.Client, stored influx.StoredSeries, end time.Time) (storedHistory, error) {
	interval, err := stored.Interval(ctx, client, end)
	if interval == 0 {
		return storedHistory{}, err
	}
	slot := max(interval, m.settings.Estimation.Slot)
	reach := min(
		influx.SlotsSpan(slot, m.settings.Estimation.Window+series.Slack),
		influx.SlotsSpan(interval, maxHistoryReadings),
	)
	var (
		own, all   storedHistory
		lastSource line.Series
		lastTime   int64
		edits      int
		sideBySide bool
	)
	field := line.EscapeKey(stored.Field)
	err = stored.Read(ctx, client, influx.Range{From: end.Add(-reach), To: end}, func(p *line.Point) error {
		if string(p.Series) != string(lastSource) {
			sideBySide = sideBySide || edits > maxLabelEdits || p.Time-lastTime < int64(interval/2)
			lastSource = line.Series(p.Series)
			edits++
		}
		lastTime = p.Time
		speed := m.speedText(p)
		if lastSource == stored.Source {
			own.take(p, field, speed)
		}
		if !sideBySide {
			all.take(p, field, speed)
		}
		return nil
	})
	if sideBySide || lastSource != stored.Source {
		return own, err
	}
	return all, err
}
