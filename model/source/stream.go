package source

import (
	"fmt"
	"sync"
)

const (
	// maxEventsPerSlot keeps a slot from taking more than a fraction of a second to draw.
	maxEventsPerSlot = 1e7

	// A longer block spreads the cost of visiting each source over more slots, but
	// takes longer to draw. These two bound its length and the events that it holds.
	maxBlockSlots  = 4096
	eventsPerBlock = 1e6
)

// funcSource is a Source whose methods are given as functions.
type funcSource struct {
	fill   func(dst []float64)
	theory func() Theory
}

func (s *funcSource) Fill(dst []float64) { s.fill(dst) }
func (s *funcSource) Theory() Theory     { return s.theory() }

// newSlotSource makes a Source of a function that yields one slot a call.
func newSlotSource(theory func() Theory, next func() float64) Source {
	fill := func(dst []float64) {
		for i := range dst {
			dst[i] = next()
		}
	}
	return &funcSource{fill: fill, theory: sync.OnceValue(theory)}
}

// newBlockSource makes a Source of a function that works on blocks of one fixed size,
// which keeps the stream independent of the sizes its caller asks for.
func newBlockSource(theory func() Theory, size int, refill func(block []float64)) Source {
	block := make([]float64, size)
	var unread []float64
	fill := func(dst []float64) {
		for len(dst) > 0 {
			if len(unread) == 0 {
				refill(block)
				unread = block
			}
			n := copy(dst, unread)
			dst = dst[n:]
			unread = unread[n:]
		}
	}
	return &funcSource{fill: fill, theory: sync.OnceValue(theory)}
}

// eventBlockSize is the number of slots that hold about eventsPerBlock events.
func eventBlockSize(eventsPerSlot float64) int {
	return int(min(maxBlockSlots, max(1, eventsPerBlock/eventsPerSlot)))
}

// checkEventsPerSlot refuses parameters that would be too slow to draw. The remedy ends the error's advice.
func checkEventsPerSlot(eventsPerSlot float64, remedy string) error {
	if eventsPerSlot <= maxEventsPerSlot {
		return nil
	}
	return fmt.Errorf("these parameters need %.2g events a slot, and the limit is %.0g; use a shorter slot, or %s",
		eventsPerSlot, maxEventsPerSlot, remedy)
}
