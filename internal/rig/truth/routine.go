package truth

import (
	"math"
	"math/rand/v2"
	"time"
)

// Routine is how a link's users spend their week.
type Routine struct {
	Name string
	// load is the share of the link's busiest that it carries at a local hour, on a day that is counted from Monday.
	load func(hour float64, weekday int) float64
}

// between rises at one hour and falls at another, each within about so many hours.
func between(hour, from, to, within float64) float64 {
	rise := func(at float64) float64 { return 1 / (1 + math.Exp(4*(at-hour)/within)) }
	return rise(from) - rise(to)
}

const saturday, sunday = 5, 6

// Routines are the days of ordinary links.
var Routines = []Routine{
	{"office", func(hour float64, weekday int) float64 {
		if weekday >= saturday {
			return 0.1
		}
		return 0.1 + 0.9*between(hour, 8.5, 17.25, 1.5) - 0.25*between(hour, 12, 13, 0.5)
	}},
	{"evening peak", func(hour float64, weekday int) float64 {
		daytime := 0.2
		if weekday >= saturday {
			daytime = 0.45
		}
		return 0.08 + daytime*between(hour, 8, 22.5, 2) + 0.7*between(hour, 19, 22.5, 1.5)
	}},
	{"shift work", func(hour float64, weekday int) float64 {
		if weekday == sunday {
			return 0.05
		}
		return 0.05 + 0.95*between(hour, 6, 13.5, 0.2) + 0.6*between(hour, 14.5, 22, 0.2)
	}},
	{"office with a nightly backup", func(hour float64, weekday int) float64 {
		load := 0.03 + between(hour, 1, 2.6, 0.05)
		if weekday < saturday {
			load += 0.3 * between(hour, 9, 17, 1.5)
		}
		return load
	}},
}

// Draw gives so many slots from a Monday at 00:00 UTC on, in a time zone that is drawn too. The traffic is of
// transfers with a tail index of 1.4, of which more begin when the users are busy. No two days are equally busy.
func (r Routine) Draw(slots int, slot time.Duration, rng *rand.Rand) []float64 {
	const (
		meanSeconds  = 20
		longest      = time.Hour
		dayToDay     = 0.08 // the deviation of a day's load
		hoursPerWeek = 7 * 24
	)
	zone := float64(rng.IntN(19) - 8)
	underWayAtBusiest := 5 + 35*rng.Float64()
	lengths := WithMean(1.4, meanSeconds/slot.Seconds())
	x := make([]float64, slots)
	today, loadToday := -1, 0.0
	for i := range x {
		hours := hoursPerWeek + zone + (float64(i)+0.5)*slot.Hours()
		if day := int(hours / 24); day != today {
			today, loadToday = day, 1+dayToDay*rng.NormFloat64()
		}
		apart := meanSeconds / slot.Seconds() / (underWayAtBusiest * loadToday * r.load(math.Mod(hours, 24), today%7))
		for at := float64(i) + apart*rng.ExpFloat64(); at < float64(i+1); at += apart * rng.ExpFloat64() {
			spread(x, at, at+min(lengths.draw(rng), float64(longest/slot)), 1e7*math.Exp(0.5*rng.NormFloat64()))
		}
		x[i] = math.Round(x[i])
	}
	return x
}
