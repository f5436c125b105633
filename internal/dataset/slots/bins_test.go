package slots_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func timeAndSize(a readerkit.Arrival) string { return fmt.Sprint(a.Epoch(), " ", a.Size) }

func TestSlotIsNeverFinerThanTheTimes(t *testing.T) {
	for tick, span := range map[time.Duration]time.Duration{
		10 * time.Millisecond: 20 * time.Second, time.Second: 10 * time.Minute, time.Minute: 5 * time.Hour,
	} {
		list := readerkit.PoissonArrivals(1, 5000, span)
		text := "time size\n" + readerkit.ArrivalLines(list, func(a readerkit.Arrival) string {
			return timeAndSize(readerkit.Arrival{At: a.At.Truncate(tick), Size: a.Size})
		})
		all, notes := readerkit.OpenNoting(t, text, dataset.Options{Kind: dataset.Packets})
		require.Equal(t, tick, all[0].Length)
		require.Equal(t, readerkit.BytesPerSlot(list, tick), all[0].Values)
		require.Contains(t, notes, "steps of "+tick.String())

		for _, slot := range []time.Duration{tick / 2, tick * 3 / 2} {
			_, err := readerkit.Open(text, dataset.Options{Kind: dataset.Packets, Slot: slot})
			require.ErrorContains(t, err, "use a multiple of "+tick.String())
		}
		all, _ = readerkit.OpenNoting(t, text, dataset.Options{Kind: dataset.Packets, Slot: 2 * tick})
		require.Equal(t, readerkit.BytesPerSlot(list, 2*tick), all[0].Values)
	}
}

func TestAFewStrayTimesChangeNothing(t *testing.T) {
	for seed := range uint64(20) {
		rng := testkit.Rand(seed)
		list := readerkit.PoissonArrivals(seed, 100+rng.IntN(12000), time.Minute)
		want := readerkit.BytesPerSlot(list, 10*time.Millisecond)
		for _, at := range []time.Time{time.Unix(0, 0), readerkit.Begin.Add(-time.Hour), readerkit.Begin.AddDate(12, 0, 0)} {
			list = slices.Insert(list, rng.IntN(2)*rng.IntN(len(list)), readerkit.Arrival{At: at, Size: 100})
		}
		all, notes := readerkit.OpenNoting(t, "time size\n"+readerkit.ArrivalLines(list, timeAndSize), dataset.Options{})
		require.Equal(t, want, all[0].Values, seed)
		require.Contains(t, notes, fmt.Sprintf("3 of %d times lie far", len(list)))
	}
}

func TestTrafficAfterALongPauseIsNotStray(t *testing.T) {
	for _, n := range []int{200, 9000} {
		list := readerkit.PoissonArrivals(1, 5000, time.Minute)
		for _, a := range readerkit.PoissonArrivals(2, n, time.Minute) {
			list = append(list, readerkit.Arrival{At: a.At.Add(time.Hour), Size: a.Size})
		}
		all, _ := readerkit.OpenNoting(t, readerkit.ArrivalLines(list, timeAndSize), dataset.Options{})
		require.EqualValues(t, len(list), floats.Sum(all[1].Values))
	}
}
