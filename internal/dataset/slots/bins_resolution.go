package slots

import (
	"fmt"
	"time"
)

// minTicksPerSlot is for a slot that is no whole number of the clock's ticks. Slots then
// hold a tick more or less by turns, and that ripple is at most a twentieth of their mean.
const minTicksPerSlot = 10

// timeResolution finds how coarsely the times of a list are written.
type timeResolution struct {
	Stated time.Duration // by the file, where its ticks are no power of ten
	first  int64
	// step is the longest of a minute, a second, a tenth and so on that divides every difference of times.
	step   time.Duration
	varies bool
}

func (r *timeResolution) observe(when int64) {
	if r.step == 0 {
		r.first = when
		r.step = time.Minute
	}
	r.varies = r.varies || when != r.first
	for time.Duration(when-r.first)%r.step != 0 {
		r.step = min(time.Second, r.step/10)
	}
}

func (r *timeResolution) tick() time.Duration {
	if !r.varies {
		return time.Nanosecond
	}
	return max(r.step, r.Stated)
}

func (r *timeResolution) allows(slot time.Duration) bool {
	return slot%r.tick() == 0 || slot >= minTicksPerSlot*r.tick()
}

// fitSlotToResolution keeps the rounding of times from passing for bursts.
func (p *Bins) fitSlotToResolution() error {
	if p.Resolution.allows(time.Duration(p.slot)) {
		return nil
	}
	tick := p.Resolution.tick()
	if p.options.Slot != 0 {
		return fmt.Errorf("the times come in steps of %v, so slots of %v would show bursts that are only rounding; "+
			"leave out --slot, or use a multiple of %v", tick, p.options.Slot, tick)
	}
	for !p.Resolution.allows(time.Duration(p.slot)) {
		factor := int64(widenFactor)
		if tick == time.Minute && time.Duration(p.slot) >= 10*time.Second {
			factor = 6 // from tens of seconds to minutes
		}
		p.widen(factor)
	}
	p.options.Notef("the times come in steps of %v, so shorter bursts cannot be seen", tick)
	return nil
}
