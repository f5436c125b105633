package record

import "time"

// RateStep is the time between the points of a link's rate, unless its polls are slower.
// At polls of 10 s it keeps them to a sixth of the readings.
const RateStep = time.Minute

// maxStillSlots is more than a resampler holds back. A longer stretch has a wrong stamp at its end.
const maxStillSlots = 1024

// ratePoint is the traffic of about one minute.
type ratePoint struct {
	Time int64 `json:",omitzero"`
	// Volume is the traffic, and Seconds the time over which it was measured.
	Volume, Seconds float64 `json:",omitzero"`
	// Max is per second, of the slots whose middle lies in the minute. HasSlot says that there is one.
	Max     float64 `json:",omitzero"`
	HasSlot bool    `json:",omitzero"`
	// Drops were discarded in those seconds, if KnowsDrops.
	Drops      float64 `json:",omitzero"`
	KnowsDrops bool    `json:",omitzero"`
}

func (p *ratePoint) add(perSecond, dropsPerSecond float64, lasts int64) {
	seconds := time.Duration(lasts).Seconds()
	p.Volume += perSecond * seconds
	p.Drops += dropsPerSecond * seconds
	p.Seconds += seconds
}

// rateGatherer turns slots into points of a link's rate. A slot that reaches into two minutes is divided between them, so that they add up.
type rateGatherer struct {
	Open   ratePoint `json:",omitzero"`
	Newest int64     `json:",omitzero"` // the time of the last point
	End    int64     `json:",omitzero"` // of the last slot
	// The points up to DrawnTo were written as zeros before their slots came, on the assumption of no traffic up to StillTo.
	DrawnTo, StillTo int64     `json:",omitzero"`
	Drops            dropQueue `json:",omitzero"`
}

// add takes a slot that reaches from begin to end.
func (g *rateGatherer) add(begin, end int64, perSecond float64, slot time.Duration, write func(ratePoint)) {
	hadTraffic := perSecond > 0 && begin < g.StillTo
	if hadTraffic || end <= g.End {
		g.DrawnTo, g.StillTo = 0, 0 // so that those points are written again
	}
	g.End = end
	drops, knowsDrops := g.Drops.take(begin, end)
	if slot >= RateStep {
		g.flush(write)
		g.Open = ratePoint{Time: g.stampOf(end, slot), Volume: perSecond, Seconds: 1, Max: perSecond, HasSlot: true, Drops: drops, KnowsDrops: knowsDrops}
		g.flush(write)
		return
	}
	// A point stands near the middle of its minute, which ends with a slot if polls keep to the clock.
	reach := int64((RateStep/2 - 1).Truncate(slot))
	middle := begin + (end-begin)/2
	for begin < end {
		minute := g.Open.Time
		if begin < minute+reach-int64(RateStep) || begin >= minute+reach {
			minute = time.Unix(0, begin-reach).Truncate(RateStep).Add(RateStep).UnixNano()
		}
		if minute != g.Open.Time {
			g.flush(write)
			g.Open.Time = minute
		}
		to := min(end, minute+reach)
		g.Open.add(perSecond, drops, to-begin)
		g.Open.KnowsDrops = g.Open.KnowsDrops || knowsDrops
		if begin <= middle && middle < to {
			g.Open.Max = max(g.Open.Max, perSecond)
			g.Open.HasSlot = true
		}
		if to == minute+reach {
			g.flush(write)
		}
		begin = to
	}
}

// stampOf is the time of a slot that is a point by itself: the nearest minute, if the slots keep to minutes and it is still free.
func (g *rateGatherer) stampOf(end int64, slot time.Duration) int64 {
	nearest := time.Unix(0, end).Round(RateStep).UnixNano()
	if slot%RateStep != 0 || nearest == g.Newest {
		return end
	}
	return nearest
}

// flush writes the minute that is under way.
func (g *rateGatherer) flush(write func(ratePoint)) {
	point := g.Open
	g.Open = ratePoint{}
	if !point.HasSlot {
		return
	}
	g.Newest = point.Time
	if g.DrawnTo == 0 || point.Time > g.DrawnTo {
		write(point)
	}
}

// drawStillness writes points of zero rate from one time to another, before their slots come. The resampler holds back the slots
// of a counter that stands still, and a link that is down would meanwhile look like one that is not polled.
func (g *rateGatherer) drawStillness(from, to int64, slot time.Duration, write func(ratePoint)) {
	slots := (to - from + int64(slot)/2) / int64(slot)
	if slots < 1 || slots > maxStillSlots {
		return
	}
	ahead := *g
	for i := range slots {
		ahead.add(from+i*int64(slot), from+(i+1)*int64(slot), 0, slot, write)
	}
	g.DrawnTo = ahead.Newest
	g.StillTo = ahead.End - int64(slot)/2 // the next slot may begin a little early
}

// AddSlot takes a slot, whose count is its rate times its nominal length.
func (r *Reporter) AddSlot(begin, end int64, count float64, slot time.Duration, out *Outbox) {
	r.Rate.add(begin, end, count/slot.Seconds(), slot, func(p ratePoint) { r.writeRate(p, out) })
}

// AddGap takes slots that are known only by their mean count. They stay a gap, unless they have been drawn as
// zero while the counter stood still. A point cannot be taken back, so the mean is then written over those.
func (r *Reporter) AddGap(begin, end, slots int64, count float64, slot time.Duration, out *Outbox) {
	if begin >= r.Rate.StillTo || slots > maxStillSlots {
		return
	}
	each := (end - begin) / slots
	for i := range slots {
		r.AddSlot(end-(slots-i)*each, end-(slots-i-1)*each, count, slot, out)
	}
}

// FlushRate writes the minute that is under way.
func (r *Reporter) FlushRate(out *Outbox) {
	r.Rate.flush(func(p ratePoint) { r.writeRate(p, out) })
}

func (r *Reporter) writeRate(point ratePoint, out *Outbox) {
	factor := r.bitsPerCount
	if factor == 0 {
		factor = 1
	}
	mean := point.Volume / point.Seconds
	record := out.Add(r.rateSeries, point.Time)
	record.AddFloat("mean", factor*mean)
	record.AddFloat("max", factor*max(point.Max, mean))
	if point.KnowsDrops {
		record.AddFloat("drops", point.Drops/point.Seconds)
	}
	r.finish(record)
}
