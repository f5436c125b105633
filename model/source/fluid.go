package source

import (
	"math/rand/v2"
)

// fluidSources is a set of identical sources in continuous time, each sending at a steady rate while ON.
type fluidSources struct {
	sources int
	rate    float64 // per slot
	on, off periodLaw
}

func (f fluidSources) meanCycle() float64     { return f.on.mean() + f.off.mean() }
func (f fluidSources) pOn() float64           { return f.on.mean() / f.meanCycle() }
func (f fluidSources) mean() float64          { return float64(f.sources) * f.rate * f.pOn() }
func (f fluidSources) eventsPerSlot() float64 { return 2 * float64(f.sources) / f.meanCycle() }

// lumpy gives [Theory.Lumpy].
func (f fluidSources) lumpy() bool {
	cyclesPerSlot := f.eventsPerSlot() / 2
	return longPeriodsAreRare(f.on, cyclesPerSlot) || longPeriodsAreRare(f.off, cyclesPerSlot)
}

// spectrum is that of an alternating renewal process, for an angular frequency nu > 0 per slot.
func (f fluidSources) spectrum(nu float64) float64 {
	on := characteristicComplement(f.on, nu)
	off := characteristicComplement(f.off, nu)
	return float64(f.sources) * f.rate * f.rate * 2 * real(on*off/(on+off-on*off)) / (nu * nu * f.meanCycle())
}

// sumOfSpectra is the spectrum of independent sets of sources together.
func sumOfSpectra(kinds []fluidSources) func(nu float64) float64 {
	return func(nu float64) (sum float64) {
		for _, f := range kinds {
			sum += f.spectrum(nu)
		}
		return sum
	}
}

// fluidState is the state of one source.
type fluidState struct {
	next float64 // the next transition, in slots from the start of the block
	on   bool
}

// drawEquilibrium draws each source's state at a random moment, and counts those that are ON.
func (f fluidSources) drawEquilibrium(rng *rand.Rand) (states []fluidState, active int32) {
	states = make([]fluidState, f.sources)
	pOn := f.pOn()
	for i := range states {
		if rng.Float64() < pOn {
			states[i] = fluidState{next: f.on.drawResidual(rng), on: true}
			active++
		} else {
			states[i] = fluidState{next: f.off.drawResidual(rng)}
		}
	}
	return states, active
}

// start returns a function that adds the volume of the next size slots to a block.
func (f fluidSources) start(size int, rng *rand.Rand) func(block []float64) {
	states, active := f.drawEquilibrium(rng)
	changes := make([]int32, size)   // by slot: the net change in the number of ON sources
	partial := make([]float64, size) // by slot: the ON time that its own transitions add or remove
	end := float64(size)
	return func(block []float64) {
		clear(changes)
		clear(partial)
		for i, s := range states {
			for s.next < end {
				s.on = !s.on
				sign := int32(1)
				law := f.on
				if !s.on {
					sign = -1
					law = f.off
				}
				slot := int(s.next)
				changes[slot] += sign
				partial[slot] += float64(sign) * (float64(slot+1) - s.next)
				s.next += law.draw(rng)
			}
			states[i] = fluidState{next: s.next - end, on: s.on}
		}
		for i := range block {
			block[i] += f.rate * max(0, float64(active)+partial[i])
			active += changes[i]
		}
	}
}
