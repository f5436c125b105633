package dataset_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

type arrival struct {
	at   time.Time
	size int
}

// poissonArrivals start at begin, and have times in whole microseconds.
func poissonArrivals(seed uint64, n int, span time.Duration) (list []arrival) {
	rng := testkit.Rand(seed)
	for range n {
		offset := time.Duration(rng.Int64N(int64(span))).Truncate(time.Microsecond)
		list = append(list, arrival{begin.Add(offset), 60 + rng.IntN(1400)})
	}
	slices.SortFunc(list, func(a, b arrival) int { return a.at.Compare(b.at) })
	return list
}

func (a arrival) epoch() string { return fmt.Sprintf("%d.%06d", a.at.Unix(), a.at.Nanosecond()/1000) }

func arrivalLines(list []arrival, write func(arrival) string) string {
	var text strings.Builder
	for _, a := range list {
		text.WriteString(write(a) + "\n")
	}
	return text.String()
}

func timeAndSize(a arrival) string { return fmt.Sprint(a.epoch(), " ", a.size) }

// bytesPerSlot is the truth for a sorted list, from its first slot to its last.
func bytesPerSlot(list []arrival, slot time.Duration) []float64 {
	first := list[0].at.Truncate(slot)
	sums := make([]float64, list[len(list)-1].at.Sub(first)/slot+1)
	for _, a := range list {
		sums[a.at.Sub(first)/slot] += float64(a.size)
	}
	return sums
}

// openNoting also returns the notes, one on a line.
func openNoting(t *testing.T, text string, o dataset.Options) (all []*dataset.Series, notes string) {
	t.Helper()
	o.Note = func(note string) { notes += note + "\n" }
	all, err := open(text, o)
	require.NoError(t, err)
	return all, notes
}

func TestSlotIsNeverFinerThanTheTimes(t *testing.T) {
	for tick, span := range map[time.Duration]time.Duration{
		10 * time.Millisecond: 20 * time.Second, time.Second: 10 * time.Minute, time.Minute: 5 * time.Hour,
	} {
		list := poissonArrivals(1, 5000, span)
		text := "time size\n" + arrivalLines(list, func(a arrival) string { return timeAndSize(arrival{a.at.Truncate(tick), a.size}) })
		all, notes := openNoting(t, text, dataset.Options{Kind: dataset.Packets})
		require.Equal(t, tick, all[0].Length)
		require.Equal(t, bytesPerSlot(list, tick), all[0].Values)
		require.Contains(t, notes, "steps of "+tick.String())

		for _, slot := range []time.Duration{tick / 2, tick * 3 / 2} {
			_, err := open(text, dataset.Options{Kind: dataset.Packets, Slot: slot})
			require.ErrorContains(t, err, "use a multiple of "+tick.String())
		}
		all, _ = openNoting(t, text, dataset.Options{Kind: dataset.Packets, Slot: 2 * tick})
		require.Equal(t, bytesPerSlot(list, 2*tick), all[0].Values)
	}
}

func TestAFewStrayTimesChangeNothing(t *testing.T) {
	for seed := range uint64(20) {
		rng := testkit.Rand(seed)
		list := poissonArrivals(seed, 100+rng.IntN(12000), time.Minute)
		want := bytesPerSlot(list, 10*time.Millisecond)
		for _, at := range []time.Time{time.Unix(0, 0), begin.Add(-time.Hour), begin.AddDate(12, 0, 0)} {
			list = slices.Insert(list, rng.IntN(2)*rng.IntN(len(list)), arrival{at, 100})
		}
		all, notes := openNoting(t, "time size\n"+arrivalLines(list, timeAndSize), dataset.Options{})
		require.Equal(t, want, all[0].Values, seed)
		require.Contains(t, notes, fmt.Sprintf("3 of %d times lie far", len(list)))
	}
}

func TestTrafficAfterALongPauseIsNotStray(t *testing.T) {
	for _, n := range []int{200, 9000} {
		list := poissonArrivals(1, 5000, time.Minute)
		for _, a := range poissonArrivals(2, n, time.Minute) {
			list = append(list, arrival{a.at.Add(time.Hour), a.size})
		}
		all, _ := openNoting(t, arrivalLines(list, timeAndSize), dataset.Options{})
		require.EqualValues(t, len(list), floats.Sum(all[1].Values))
	}
}

// spreadPerSlot is the truth for sorted flows of one length, found from each one's overlap with each slot.
func spreadPerSlot(list []arrival, length, slot time.Duration) []float64 {
	first := list[0].at.Truncate(slot)
	sums := make([]float64, (list[len(list)-1].at.Sub(first)+length-1)/slot+1)
	for _, a := range list {
		from := a.at.Sub(first)
		for i := from / slot; i*slot < from+length; i++ {
			sums[i] += float64(a.size) * float64(min(from+length, (i+1)*slot)-max(from, i*slot)) / float64(length)
		}
	}
	return sums
}
