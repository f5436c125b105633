package rehearsal

import (
	"io"
	"math"
	"strconv"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/strict"
)

// Onsets are the slots at which an alarm went on.
type Onsets []int

// Delay is the number of slots from the end of so many windows to the next onset, if there is one.
func (o Onsets) Delay(windows int) (slots int, found bool) {
	for _, onset := range o {
		if onset > windows*windowSlots {
			return onset - windows*windowSlots, true
		}
	}
	return 0, false
}

// Alarms is what the processor made of a series.
type Alarms struct {
	// Either counts alarms that overlap as one.
	Tail, Hurst, Either Onsets
	Judged              int // estimates that had a verdict on drift

	tailOn, hurstOn bool
}

func (a *Alarms) note(r *line.Record) {
	var judged, tailOn, hurstOn bool
	for _, field := range r.Fields {
		switch field.Key {
		case "tail_drift":
			judged = true
			tailOn = field.Int == 1
		case "hurst_drift":
			judged = true
			hurstOn = field.Int == 1
		}
	}
	slot := int(r.Time / int64(time.Second))
	if judged {
		a.Judged++
	}
	if tailOn && !a.tailOn {
		a.Tail = append(a.Tail, slot)
	}
	if hurstOn && !a.hurstOn {
		a.Hurst = append(a.Hurst, slot)
	}
	if (tailOn || hurstOn) && !a.tailOn && !a.hurstOn {
		a.Either = append(a.Either, slot)
	}
	a.tailOn = tailOn
	a.hurstOn = hurstOn
}

// Watch feeds the slots to the processor as a counter, one a second.
func (c Case) Watch(x []float64, keys strict.Table) (alarms Alarms, err error) {
	const (
		// Both are far from where a counter wraps.
		firstTotal       = 1 << 40
		totalAfterReboot = 1 << 20
	)
	settings, err := stream.Decode(keys)
	if err != nil {
		return alarms, err
	}
	settings.Estimation.Sources = c.Sources
	settings.Estimation.DriftFloor = 0 // the models' counts are small, though they stand for busy links
	monitor := stream.New(settings, childlog.New(io.Discard))
	point := line.Point{Series: []byte("net"), Fields: []line.RawField{{Key: []byte("bytes_recv")}}, Timed: true}
	total := int64(firstTotal)
	for _, count := range append([]float64{0}, x...) {
		if count == reboot {
			total = totalAfterReboot
		}
		if !math.IsNaN(count) {
			total += int64(math.Round(count))
			point.Fields[0].Value = strconv.AppendInt(point.Fields[0].Value[:0], total, 10)
			monitor.Observe(&point)
			monitor.Drain(alarms.note)
		}
		point.Time += int64(time.Second)
	}
	return alarms, nil
}
