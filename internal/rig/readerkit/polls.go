package readerkit

import (
	"bytes"
	"compress/gzip"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// The polls, with times in seconds.
const (
	PollCount = 120
	PollStep  = 300
	PollStart = 1735689600 // when the first interval begins
)

// Poll is one interval of the link that every export in these tests describes.
type Poll struct {
	End       int64
	In, Out   int64 // bytes per second
	InCounter int64
}

// Date is the end of the interval, in RFC 3339.
func (p Poll) Date() string { return time.Unix(p.End, 0).UTC().Format(time.RFC3339) }

// Polls are independent of each other.
var Polls = func() (all []Poll) {
	rng := testkit.Rand(17)
	total := int64(1e10)
	for i := range int64(PollCount) {
		p := Poll{End: PollStart + (i+1)*PollStep, In: 500000 + rng.Int64N(1e6), Out: 100000 + rng.Int64N(4e5)}
		total += p.In * PollStep
		p.InCounter = total
		all = append(all, p)
	}
	return all
}()

// PrintPolls joins a row for each poll.
func PrintPolls(separator string, row func(Poll) string) string {
	var printed []string
	for _, p := range Polls {
		printed = append(printed, row(p))
	}
	return strings.Join(printed, separator)
}

// PollLines writes a line for each poll.
func PollLines(row func(Poll) string) string { return PrintPolls("\n", row) + "\n" }

// Backward reverses the parts of a text.
func Backward(separator, text string) string {
	parts := strings.Split(text, separator)
	slices.Reverse(parts)
	return strings.Join(parts, separator)
}

// Series is a series that an export must give.
type Series struct {
	Name    string
	Count   func(Poll) int64 // in the poll's slot
	Counter bool             // so that the first poll gives no slot
	Bits    float64
}

// InVolume is the inbound bytes of the interval.
func InVolume(p Poll) int64 { return p.In * PollStep }

// OutVolume is the outbound bytes of the interval.
func OutVolume(p Poll) int64 { return p.Out * PollStep }

// InValue is the inbound rate, as if it were a count.
func InValue(p Poll) int64 { return p.In }

// Export is a file, the series that it must give, and words of a note.
type Export struct {
	Text string
	Want []Series
	Note string
}

// RequirePolled checks every slot and its time.
func RequirePolled(t *testing.T, want []Series, all []*dataset.Series) {
	t.Helper()
	require.Len(t, all, len(want))
	for i, s := range all {
		expected := Polls
		if want[i].Counter {
			expected = Polls[1:]
		}
		require.Equal(t, want[i].Name, s.Name())
		require.Equal(t, PollStep*time.Second, s.Length)
		require.Equal(t, want[i].Bits, s.Unit.Bits, s.Name())
		require.Len(t, s.Values, len(expected), s.Name())
		for j, p := range expected {
			require.InEpsilon(t, want[i].Count(p), s.Values[j], 1e-6, "%s, slot %d", s.Name(), j)
			require.Equal(t, p.End, s.Ends[j]/1e9, "%s, slot %d", s.Name(), j)
		}
	}
}

func checkSlots(t *testing.T, exports map[string]Export) {
	for name, export := range exports {
		t.Run(name, func(t *testing.T) {
			var zipped bytes.Buffer
			zip := gzip.NewWriter(&zipped)
			_, _ = io.WriteString(zip, "\ufeff"+strings.ReplaceAll(export.Text, "\n", "\r\n"))
			require.NoError(t, zip.Close())
			for _, text := range []string{export.Text, zipped.String()} {
				all, notes, err := Listen(text, dataset.Options{})
				require.NoError(t, err)
				RequirePolled(t, export.Want, all)
				require.Contains(t, notes, export.Note)
			}
		})
	}
}

func checkFlags(t *testing.T, exports map[string]Export) {
	for name, export := range exports {
		t.Run(name, func(t *testing.T) {
			all, err := Open(export.Text, dataset.Options{})
			require.NoError(t, err)
			last := all[len(all)-1]
			o := dataset.Options{Columns: []string{last.Signal}}
			for key, value := range last.Tags {
				o.Where = append(o.Where, key+"="+value)
			}
			chosen, err := Open(export.Text, o)
			require.NoError(t, err)
			RequirePolled(t, export.Want[len(all)-1:], chosen)

			o.Slot = 2 * PollStep * time.Second
			o.Kind = dataset.Count
			chosen, err = Open(export.Text, o)
			require.NoError(t, err)
			require.Equal(t, o.Slot, chosen[0].Length)
			require.Equal(t, dataset.Count, chosen[0].Kind)

			_, err = Open(export.Text, dataset.Options{Kind: dataset.Packets})
			require.ErrorContains(t, err, "leave out --kind packets")
		})
	}
}

// A file that is cut anywhere in its second half is refused, or gives only true slots.
func checkCuts(t *testing.T, exports map[string]Export) {
	for name, export := range exports {
		t.Run(name, func(t *testing.T) {
			rng := testkit.Rand(3)
			for range 20 {
				cut := len(export.Text)/2 + rng.IntN(len(export.Text)/2)
				all, err := Open(export.Text[:cut], dataset.Options{})
				if err != nil {
					require.ErrorContains(t, err, "cut off")
				}
				for i, s := range all {
					var truth []float64
					for _, p := range Polls {
						truth = append(truth, float64(export.Want[i].Count(p)))
					}
					for _, got := range s.Values {
						isTrue := slices.ContainsFunc(truth, func(x float64) bool { return math.Abs(x-got) < 1e-6*x })
						require.True(t, isTrue, "%v after a cut at %q", got, export.Text[cut-30:cut])
					}
				}
			}
		})
	}
}

// CheckExports holds a poller's format to what all must do. It must read them alone, and no other format may take them.
func CheckExports(t *testing.T, formats []input.Format, exports map[string]Export) {
	for name, export := range exports {
		all, err := input.Read(strings.NewReader(export.Text), name, &dataset.Options{Kind: dataset.Auto}, formats)
		require.NoError(t, err, name)
		RequirePolled(t, export.Want, all)
	}
	t.Run("slots", func(t *testing.T) { checkSlots(t, exports) })
	t.Run("flags", func(t *testing.T) { checkFlags(t, exports) })
	t.Run("cut off", func(t *testing.T) { checkCuts(t, exports) })
}

// FuzzExports starts from the heads of the exports, and from the refusals.
func FuzzExports(f *testing.F, exports map[string]Export, refusals map[string]string) {
	for _, export := range exports {
		f.Add(export.Text[:min(len(export.Text), 600)])
	}
	for text := range refusals {
		f.Add(text)
	}
	Fuzz(f)
}
