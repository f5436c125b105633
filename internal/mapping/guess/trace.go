package guess

import (
	"math"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
)

const range32 = 1 << 32

// trace is how the values of one field of one series have behaved.
type trace struct {
	vocabulary.Field

	numbers, texts int
	rises, falls   int
	// clashes are the times that came twice, with two values.
	clashes int

	last, highest, sum float64
	// risen is the sum of the rises, over so many nanoseconds.
	risen, risenFor     float64
	firstTime, lastTime int64
}

func (t *trace) add(p *line.Point, text []byte) {
	number, isNumber := line.Number(text)
	if !isNumber {
		if text[0] == '"' {
			t.texts++
		}
		return
	}
	value, now := number.Float(), stampOf(p)
	switch {
	case t.numbers == 0:
		t.firstTime = now
	case p.Timed && now == t.lastTime:
		if value != t.last {
			t.clashes++
		}
		return
	case now < t.lastTime:
		return
	case value < t.last:
		t.falls++
	default:
		if value > t.last {
			t.rises++
		}
		t.risen += value - t.last
		t.risenFor += float64(now - t.lastTime)
	}
	t.numbers++
	t.sum += value
	t.last = value
	t.lastTime = now
	t.highest = max(t.highest, value)
}

// mayWrap reports whether the values come near the end of 32 bits, and never pass it.
func (t *trace) mayWrap() bool { return t.highest >= range32/2 && t.highest < range32 }

// perSecond is the mean rate in the field's own unit, or NaN if the sample does not show it.
func (t *trace) perSecond(kind string) float64 {
	if kind == mapping.RateKind {
		return t.sum / float64(t.numbers)
	}
	span := float64(t.lastTime - t.firstTime)
	// Smaller stamps are not in nanoseconds: this is the year 2001.
	if t.lastTime < 1e18 || span == 0 {
		return math.NaN()
	}
	if kind == mapping.CountKind {
		return t.sum / float64(t.numbers) * float64(t.numbers-1) / span * 1e9
	}
	return t.risen / t.risenFor * 1e9
}

// behaviour sums up the traces of one field, over several series.
type behaviour struct {
	vocabulary.Field
	field string

	numbers, texts int
	// rises and falls are of the series whose falls cannot be wraps. moves are of all.
	rises, falls, moves int
	highest             float64
}

func behaviourOf(field string, all []*series) (b behaviour) {
	b.field = field
	for _, s := range all {
		if t := s.fields[field]; t != nil {
			b.Field = t.Field
			b.add(t)
		}
	}
	return b
}

func (b *behaviour) add(t *trace) {
	b.numbers += t.numbers
	b.texts += t.texts
	b.moves += t.rises + t.falls
	b.highest = max(b.highest, t.highest)
	if !t.mayWrap() || t.IsRate {
		b.rises += t.rises
		b.falls += t.falls
	}
}

// A gauge falls at about every second move, and a counter only at a restart.
const (
	leastFallShare = 0.2
	leastFalls     = 2
	// A gauge hardly ever rises so often without falling twice.
	leastRisesOfACounter = 7
)

// goesUpAndDown is false also where the sample is too short to show it.
func (b *behaviour) goesUpAndDown() bool {
	return b.falls >= leastFalls && float64(b.falls) > leastFallShare*float64(b.rises+b.falls)
}

// onlyGrows is false also where the sample is too short to show it.
func (b *behaviour) onlyGrows() bool { return b.rises >= leastRisesOfACounter && !b.goesUpAndDown() }

// isWide reports whether the field is known to have 64 bits, by its values or by its name.
func (b *behaviour) isWide() bool {
	words := vocabulary.Split(b.Name)
	return b.highest >= range32 || slices.Contains(words, "hc") || slices.Contains(words, "64")
}

// stem is shared by a narrow counter and its wide twin.
func (b *behaviour) stem() string {
	isWidth := func(word string) bool { return word == "hc" || word == "32" || word == "64" }
	return strings.Join(slices.DeleteFunc(vocabulary.Split(b.Name), isWidth), " ")
}

// isMixed reports whether the readings are of several ports, as many times come twice with two values.
func (t *trace) isMixed() bool { return 2*t.clashes >= t.numbers && t.clashes > 0 }
