package slots

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
)

const (
	// slotsPerBin is what a bin costs of the budget: it becomes a slot of bytes and one of packets.
	slotsPerBin = 2
	// Without --slot, the slot starts at 1µs and grows by widenFactor whenever there are autoBins bins.
	// That gives the longest power of ten that still fills a default window.
	widenFactor = 10
	autoBins    = widenFactor * window.DefaultSlots
)

type bin struct {
	bytes, packets float64
	// A flow marks the first bin that it fills and the one after the last, so that a long one costs no more
	// than a short one. These are the changes in the number of such flows, and in their bytes for each bin.
	flows     int
	flowBytes float64
}

func (b *bin) add(other bin) {
	b.bytes += other.bytes
	b.packets += other.packets
}

// Bins sums packets, in any order, into slots that lie on the clock.
type Bins struct {
	options *Options
	slot    int64
	anchor  int64 // the slot of later[0], counted from 1970
	// earlier runs backwards from just before later.
	earlier, later []bin

	Names      EventNames
	strays     strayFilter
	Resolution timeResolution
}

// EventNames name the two series of a list. The size is empty where the events have none.
type EventNames struct {
	Size, Count         string
	SizeUnit, CountUnit unit.Unit
}

// PacketNames are those of a capture.
var PacketNames = EventNames{Size: "bytes", SizeUnit: unit.Bytes, Count: "packets", CountUnit: unit.Packets}

// NewBins starts with the names of a capture.
func NewBins(o *Options) *Bins {
	return &Bins{options: o, slot: int64(cmp.Or(o.Slot, time.Microsecond)), Names: PacketNames}
}

// floorDiv is a/b rounded down, for b > 0.
func floorDiv(a, b int64) int64 { return (a - (a%b+b)%b) / b }

// maxEventLength is beyond any flow. A longer one is a fault, such as the 49.7 days of a timer that wrapped.
const maxEventLength = 7 * 24 * time.Hour

// Add spreads an event's bytes evenly over its length. The event itself counts where it starts.
func (p *Bins) Add(start int64, length time.Duration, bytes float64) error {
	if length < 0 || length > maxEventLength {
		length = 0
	}
	return p.strays.add(event{start, int64(length), bytes}, p.place)
}

// place adds an event that is no stray to its bins.
func (p *Bins) place(e event) error {
	p.Resolution.observe(e.time)
	end := e.time + e.length
	if err := cmp.Or(p.reach(e.time), p.reach(max(e.time, end-1))); err != nil {
		return err
	}
	first, last := floorDiv(e.time, p.slot), floorDiv(end-1, p.slot)
	if last <= first {
		p.at(first).add(bin{bytes: e.size, packets: 1})
		return nil
	}
	rate := e.size / float64(e.length)
	p.at(first).add(bin{bytes: rate * float64((first+1)*p.slot-e.time), packets: 1})
	p.at(first+1).flows++
	p.at(first + 1).flowBytes += rate * float64(p.slot)
	p.at(last).flows--
	p.at(last).flowBytes -= rate * float64(p.slot)
	p.at(last).bytes += rate * float64(end-last*p.slot)
	return nil
}

func (p *Bins) at(slot int64) *bin {
	if slot < p.anchor {
		return &p.earlier[p.anchor-slot-1]
	}
	return &p.later[slot-p.anchor]
}

// reach makes bins as far as that time.
func (p *Bins) reach(when int64) error {
	if len(p.later) == 0 {
		p.anchor = floorDiv(when, p.slot)
	}
	side, other := &p.later, p.earlier
	i := floorDiv(when, p.slot) - p.anchor
	if i < 0 {
		side, other = &p.earlier, p.later
		i = -i - 1
	}
	switch span := i + int64(len(other)); {
	case p.options.Slot == 0 && span >= autoBins:
		p.widen(widenFactor)
		return p.reach(when)
	case i >= int64(len(*side)):
		added := min(i+1-int64(len(*side)), MaxSlots) // so that the product cannot overflow
		if !p.options.Budget.take(slotsPerBin * added) {
			p.options.Budget.Refuse(explainLongSpan(span, time.Duration(p.slot)))
			return p.options.Budget.Refusal
		}
		*side = append(*side, make([]bin, added)...)
	}
	return nil
}

// takeInOrder returns the bins, oldest first, and the slot of the first. It leaves p without bins.
func (p *Bins) takeInOrder() (first int64, bins []bin) {
	first = p.anchor - int64(len(p.earlier))
	bins = p.earlier
	slices.Reverse(bins)
	bins = append(bins, p.later...)
	p.earlier, p.later = nil, nil
	var open bin
	for i, b := range bins {
		open.flows += b.flows
		open.flowBytes = max(0, open.flowBytes+b.flowBytes)
		if open.flows == 0 { // rounding must not leave traffic in an idle slot
			open.flowBytes = 0
		}
		bins[i].bytes += open.flowBytes
	}
	return first, bins
}

// widen merges the bins into slots that are factor times as long.
func (p *Bins) widen(factor int64) {
	first, bins := p.takeInOrder()
	p.slot *= factor
	p.anchor = floorDiv(first, factor)
	for i, b := range bins {
		j := int(floorDiv(first+int64(i), factor) - p.anchor)
		if j == len(p.later) {
			p.later = append(p.later, bin{})
		}
		p.later[j].add(b)
	}
	p.options.Budget.release(slotsPerBin * (len(bins) - len(p.later)))
}

// Finish gives the bytes and the packets of each slot.
func (p *Bins) Finish(origin string) ([]*Series, error) {
	if err := p.strays.finish(p.place, p.options); err != nil {
		return nil, err
	}
	if err := p.fitSlotToResolution(); err != nil {
		return nil, err
	}
	first, bins := p.takeInOrder()
	if len(bins) == 0 {
		return nil, errors.New("it holds no packets")
	}
	slots := window.Slots{Length: time.Duration(p.slot), Start: first * p.slot}
	bytes := &Series{Slots: slots, Origin: origin, Signal: p.Names.Size, Kind: Packets, Timed: true}
	packets := &Series{Slots: slots, Origin: origin, Signal: p.Names.Count, Kind: Packets, Timed: true}
	bytes.Unit = p.Names.SizeUnit
	packets.Unit = p.Names.CountUnit
	bytes.Limit = unit.LimitOf(p.options.LinkSpeed, bytes.Unit.Bits)
	var total bin
	for _, b := range bins {
		bytes.Values = append(bytes.Values, b.bytes)
		packets.Values = append(packets.Values, b.packets)
		total.add(b)
	}
	all := []*Series{bytes, packets}
	contents := fmt.Sprintf("%.0f %s with %.0f %s", total.packets, packets.Signal, total.bytes, bytes.Signal)
	if bytes.Signal == "" {
		all = []*Series{packets}
		contents = fmt.Sprintf("%.0f %s", total.packets, packets.Signal)
	}
	overrides := "--slot overrides"
	if p.options.FromTable {
		overrides = "--kind and --slot override"
	}
	p.options.Notef("read as a list of %s, in slots of %v (%s)", contents, slots.Length, overrides)
	return p.options.ChooseSeries(all), nil
}
