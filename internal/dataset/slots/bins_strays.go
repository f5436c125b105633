package slots

import (
	"cmp"
	"slices"
	"time"
)

const (
	// heldEvents is how many events wait to be judged. It bounds the memory that this takes.
	heldEvents = 4096
	// A time is stray if it is further from the rest than strayDistance times their span, and than
	// minStrayDistance. To keep it would leave two thirds of the slots empty. A pause of seconds is no fault.
	strayDistance    = 2
	minStrayDistance = time.Minute
)

// event is a packet, a request or a connection.
type event struct {
	time, length int64
	size         float64
}

// strayFilter keeps a few wrong times, as from a clock that was not yet set, from stretching a list.
type strayFilter struct {
	passed           int
	earliest, latest int64 // of the events passed on
	held             []event
}

// maxStrays is how many of n events can be called a few: one in a hundred, or up to three in a short list.
func maxStrays(n int) int { return max(n/100, min(n/20, 3)) }

func (f *strayFilter) isNear(when int64) bool {
	reach := max(strayDistance*float64(f.latest-f.earliest), float64(minStrayDistance))
	return f.passed > 0 && float64(f.earliest-when) <= reach && float64(when-f.latest) <= reach
}

func (f *strayFilter) add(e event, place func(event) error) error {
	if f.isNear(e.time) {
		return f.pass(e, place)
	}
	f.held = append(f.held, e)
	if len(f.held) < heldEvents {
		return nil
	}
	return f.passBulk(place)
}

func (f *strayFilter) pass(e event, place func(event) error) error {
	if f.passed == 0 {
		f.earliest, f.latest = e.time, e.time
	}
	f.passed++
	f.earliest = min(f.earliest, e.time)
	f.latest = max(f.latest, e.time)
	return place(e)
}

// passBulk passes on all held events but the outermost few, and then those that are near.
func (f *strayFilter) passBulk(place func(event) error) error {
	slices.SortStableFunc(f.held, func(a, b event) int { return cmp.Compare(a.time, b.time) })
	from := maxStrays(len(f.held))
	to := len(f.held) - from
	for _, e := range f.held[from:to] {
		if err := f.pass(e, place); err != nil {
			return err
		}
	}
	f.held = slices.Delete(f.held, from, to)
	return f.passNear(place)
}

// passNear goes round again while any event passes, as each one widens what is near.
func (f *strayFilter) passNear(place func(event) error) error {
	for before := -1; before != f.passed; {
		before = f.passed
		far := f.held[:0]
		for _, e := range f.held {
			if !f.isNear(e.time) {
				far = append(far, e)
			} else if err := f.pass(e, place); err != nil {
				return err
			}
		}
		f.held = far
	}
	return nil
}

// finish passes on what is held, except for a few strays.
func (f *strayFilter) finish(place func(event) error, o *Options) error {
	if err := f.passNear(place); err != nil {
		return err
	}
	for len(f.held) > maxStrays(f.passed+len(f.held)) {
		if err := f.passBulk(place); err != nil {
			return err
		}
	}
	if len(f.held) > 0 {
		o.Notef("%d of %d times lie far from all the others, such as %s, and are left out as stray",
			len(f.held), f.passed+len(f.held), time.Unix(0, f.held[0].time).UTC().Format(time.RFC3339))
	}
	return nil
}
