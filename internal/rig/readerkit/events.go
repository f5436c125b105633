package readerkit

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
	"github.com/heavytail/heavytail/internal/unit"
)

// Epoch is the time in seconds, with six decimals.
func (a Arrival) Epoch() string { return fmt.Sprintf("%d.%06d", a.At.Unix(), a.At.Nanosecond()/1000) }

// Arrival is a packet, a request or a connection.
type Arrival struct {
	At   time.Time
	Size int
}

// PoissonArrivals start at begin, and have times in whole microseconds.
func PoissonArrivals(seed uint64, n int, span time.Duration) (list []Arrival) {
	rng := testkit.Rand(seed)
	for range n {
		offset := time.Duration(rng.Int64N(int64(span))).Truncate(time.Microsecond)
		list = append(list, Arrival{Begin.Add(offset), 60 + rng.IntN(1400)})
	}
	slices.SortFunc(list, func(a, b Arrival) int { return a.At.Compare(b.At) })
	return list
}

// ArrivalLines writes a line for each arrival.
func ArrivalLines(list []Arrival, write func(Arrival) string) string {
	var text strings.Builder
	for _, a := range list {
		text.WriteString(write(a) + "\n")
	}
	return text.String()
}

// BytesPerSlot is the truth for a sorted list, from its first slot to its last.
func BytesPerSlot(list []Arrival, slot time.Duration) []float64 {
	first := list[0].At.Truncate(slot)
	sums := make([]float64, list[len(list)-1].At.Sub(first)/slot+1)
	for _, a := range list {
		sums[a.At.Sub(first)/slot] += float64(a.Size)
	}
	return sums
}

// SpreadPerSlot is the truth for sorted flows of one length, found from each one's overlap with each slot.
func SpreadPerSlot(list []Arrival, length, slot time.Duration) []float64 {
	first := list[0].At.Truncate(slot)
	sums := make([]float64, (list[len(list)-1].At.Sub(first)+length-1)/slot+1)
	for _, a := range list {
		from := a.At.Sub(first)
		for i := from / slot; i*slot < from+length; i++ {
			sums[i] += float64(a.Size) * float64(min(from+length, (i+1)*slot)-max(from, i*slot)) / float64(length)
		}
	}
	return sums
}

// EventForm is one way to write a list of events.
type EventForm struct {
	Noun, Header string
	Line         func(a Arrival) string
}

func (f EventForm) Write(list []Arrival) string { return f.Header + ArrivalLines(list, f.Line) }

// CheckForms wants the same slots from every form.
func CheckForms(t *testing.T, forms map[string]EventForm) {
	list := PoissonArrivals(3, 1000, 100*time.Second)
	for name, form := range forms {
		t.Run(name, func(t *testing.T) {
			text := form.Write(list)
			cutOff := text + form.Line(list[0])[:9]
			for _, text := range []string{text, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), cutOff} {
				all, _ := OpenNoting(t, text, dataset.Options{Slot: time.Second})
				require.Len(t, all, 2)
				require.Equal(t, []string{"bytes", form.Noun}, []string{all[0].Signal, all[1].Signal})
				require.Equal(t, unit.Bytes, all[0].Unit)
				require.Equal(t, form.Noun == "packets", all[1].Unit.Packets)
				require.Equal(t, BytesPerSlot(list, time.Second), all[0].Values)
				require.EqualValues(t, len(list), floats.Sum(all[1].Values))
			}
			all, _ := OpenNoting(t, text, dataset.Options{Kind: dataset.Samples})
			require.Len(t, all[0].Values, len(list))
			require.EqualValues(t, list[5].Size, all[0].Values[5])
		})
	}
}

// FuzzForms starts from a few events in each form.
func FuzzForms(f *testing.F, forms map[string]EventForm) {
	for _, form := range forms {
		f.Add(form.Write(PoissonArrivals(1, 3, time.Second)))
	}
	Fuzz(f)
}
