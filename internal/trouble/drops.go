package trouble

import (
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/line"
)

// A step is the time over which discards are counted, usually one poll. It is lossy if they exceed both a share of the packets
// and the background: what the port discards whatever its load, as a filter does.
const (
	// lossyShare is where TCP begins to slow down noticeably. Packets are taken to be of packetBits, as a full Ethernet frame is.
	lossyShare = 0.001
	packetBits = 1500 * 8
	// The background is taken from each hour's quietest step. A Poisson count of any mean exceeds
	// backgroundFactor times that, plus backgroundSlack, less than once a year.
	backgroundFactor = 3
	backgroundSlack  = 30
	// maxBackground is per second. Steady losses far above it are a policer's or a fault's, and no filter's.
	maxBackground = 100
	// shortestStep joins faster polls, in which even heavy loss is a few packets.
	shortestStep = 8 * time.Second
	// fewestLossySteps in a day make a link count as dropping. Fewer may come from one flap of the port, which discards its queue.
	fewestLossySteps = 3
	// A step of a slow poll or a gap counts once for each usualLongestStep in it.
	usualLongestStep = 5 * 60
)

// DropCounter names one of the counters that a link's discards may come from.
type DropCounter struct {
	Source uint32 `json:",omitzero"`
	// Rank is lowest for the best.
	Rank int `json:",omitzero"`
}

// discards follows one counter of them.
type discards struct {
	Counter  DropCounter `json:",omitzero"`
	Odometer odometer    `json:",omitzero"`
	Heard    int64       `json:",omitzero"`
	// The step that is under way has had Count of them since Began.
	Began int64   `json:",omitzero"`
	Count float64 `json:",omitzero"`
}

// Polling is what the link knows of its readings.
type Polling struct {
	// Period is the time between readings with a new value, or 0 until that is learnt.
	Period time.Duration
	// Patience is for how long a counter may be silent.
	Patience time.Duration
	// Speed is in bits per second, or 0.
	Speed float64
}

// AddDrops takes a reading of a counter of discards, and gives its rise. It follows only the best counter that still gives values.
func (w *Watch) AddDrops(from DropCounter, at int64, value uint64, polling Polling) (rise float64) {
	d := &w.Discards
	hasLeftOff := d.Heard == 0 || line.HasPassed(d.Heard, at, polling.Patience) || line.HasPassed(at, d.Heard, polling.Patience)
	isOther := from != d.Counter
	switch {
	case d.Heard == 0, isOther && (hasLeftOff || from.Rank < d.Counter.Rank), hasLeftOff && at < d.Heard:
		*d = discards{Counter: from, Odometer: odometer{Last: value}, Heard: at, Began: at}
		return 0
	case isOther || at <= d.Heard:
		return 0
	}
	d.Heard = at
	rise, known := d.Odometer.advance(value)
	d.Count += rise
	lasted := time.Duration(at - d.Began)
	// A step spans a refresh of a slow agent. Polls come a little early as often as late.
	if known && lasted < max(shortestStep, polling.Period*4/5) {
		return rise
	}
	if known {
		w.addStep(at, d.Count, lasted.Seconds(), polling.Speed)
	}
	d.Began, d.Count = at, 0
	return rise
}

func (w *Watch) addStep(end int64, drops, seconds, speed float64) {
	h := w.Day.at(end)
	h.Drops += float32(drops)
	if perSecond := float32(drops / seconds); h.Steps == 0 || perSecond < h.Quietest {
		h.Quietest = perSecond
	}
	h.Steps = min(h.Steps, math.MaxUint16-1) + 1
	if drops > backgroundSlack && w.isLossy(end, drops, seconds, speed) {
		h.LossySteps += uint16(min(max(1, math.Round(seconds/usualLongestStep)), fewestLossySteps))
		w.Dropping.note(end, w.Day.totals(end).lossySteps >= fewestLossySteps)
	}
}

func (w *Watch) isLossy(end int64, drops, seconds, speed float64) bool {
	bitsPerSecond := w.Newest.Bits
	if w.Newest.End == 0 { // the first slots are held back
		bitsPerSecond = speed
		if speed == 0 {
			return false
		}
	}
	if drops <= lossyShare*bitsPerSecond*seconds/packetBits {
		return false
	}
	// A link that is always full would otherwise have its losses taken for a filter's.
	return w.Newest.IsFull || drops > backgroundFactor*w.background(end)*seconds+backgroundSlack
}

// background is the discards per second that the port has at any load: the tenth percentile of the hours' quietest steps.
func (w *Watch) background(now int64) float64 {
	quietest := make([]float32, 0, hoursKept)
	for h := range w.Day.upTo(now) {
		if h.Steps > 0 {
			quietest = append(quietest, h.Quietest)
		}
	}
	slices.Sort(quietest)
	return min(maxBackground, float64(quietest[len(quietest)/10]))
}
