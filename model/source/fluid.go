package source

import (
	"fmt"
	"math/rand/v2"
)

// maxEventsPerSlot keeps a slot from taking more than a fraction of a second to draw.
const maxEventsPerSlot = 1e7

func checkWork(eventsPerSlot float64, remedy string) error {
	if eventsPerSlot <= maxEventsPerSlot {
		return nil
	}
	return fmt.Errorf("these parameters need %.2g events a slot, and the limit is %.0g; use a shorter slot, or %s", eventsPerSlot, maxEventsPerSlot, remedy)
}

// eventBlockSize is as many slots as hold about a million events.
func eventBlockSize(eventsPerSlot float64) int { return int(min(4096, max(1, 1e6/eventsPerSlot))) }

// fluid is a set of like sources in continuous time, each sending at a steady rate while ON.
type fluid struct {
	sources int
	rate    float64 // per slot
	on, off period
}

func (f fluid) cycle() float64         { return f.on.mean() + f.off.mean() }
func (f fluid) pOn() float64           { return f.on.mean() / f.cycle() }
func (f fluid) mean() float64          { return float64(f.sources) * f.rate * f.pOn() }
func (f fluid) eventsPerSlot() float64 { return 2 * float64(f.sources) / f.cycle() }

func (f fluid) lumpy() bool {
	return lumpy(f.on, f.eventsPerSlot()/2) || lumpy(f.off, f.eventsPerSlot()/2)
}

func (f fluid) spectrum(nu float64) float64 {
	on, off := complement(f.on, nu), complement(f.off, nu)
	return float64(f.sources) * f.rate * f.rate * 2 * real(on*off/(on+off-on*off)) / (nu * nu * f.cycle())
}

// start returns a function that adds the volume of the next size slots to a block.
func (f fluid) start(size int, rng *rand.Rand) func(block []float64) {
	type state struct {
		next float64 // transition, from the start of the block
		on   bool
	}
	states, active, pOn := make([]state, f.sources), int32(0), f.pOn()
	for i := range states {
		if rng.Float64() < pOn {
			states[i], active = state{f.on.residual(rng), true}, active+1
		} else {
			states[i].next = f.off.residual(rng)
		}
	}
	changes, partial, end := make([]int32, size), make([]float64, size), float64(size)
	return func(block []float64) {
		clear(changes)
		clear(partial)
		for i, s := range states {
			for s.next < end {
				slot, sign, law := int(s.next), int32(1), f.on
				if s.on = !s.on; !s.on {
					sign, law = -1, f.off
				}
				changes[slot] += sign
				partial[slot] += float64(sign) * (float64(slot+1) - s.next)
				s.next += law.draw(rng)
			}
			states[i] = state{s.next - end, s.on}
		}
		for i := range block {
			block[i] += f.rate * max(0, float64(active)+partial[i])
			active += changes[i]
		}
	}
}
