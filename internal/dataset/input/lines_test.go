package input_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
)

// A poller's export and a log of events stand for all that is read line by line.
func TestOneRuleForCutAndBrokenLines(t *testing.T) {
	for name, c := range map[string]struct {
		header, layout string
		kind           dataset.Kind
	}{
		"poller": {"in\n", "%d: %d", dataset.Count},
		"log":    {"frame.time_epoch\tframe.len\n", "%d\t%d", dataset.Auto},
	} {
		t.Run(name, func(t *testing.T) {
			o := dataset.Options{Kind: c.kind}
			whole := c.header + readerkit.PollLines(func(p readerkit.Poll) string { return fmt.Sprintf(c.layout, p.End, p.Out) })
			total := 0.0
			for _, p := range readerkit.Polls {
				total += float64(p.Out)
			}
			requireTotal := func(text string, want float64, note string) {
				all, notes := readerkit.OpenNoting(t, text, o)
				require.InDelta(t, want, floats.Sum(all[0].Values), 0.5)
				require.Contains(t, notes, note)
			}
			broken := fmt.Sprintf(c.layout, readerkit.PollStart, 1) + "\t2\n"
			requireTotal(strings.TrimSuffix(whole, "\n"), total, "")
			requireTotal(whole[:len(whole)-3], total-float64(readerkit.Polls[readerkit.PollCount-1].Out), "may be cut off")
			requireTotal(whole+broken, total, "1 of 122 lines cannot be read")
			_, err := readerkit.Open(whole+strings.Repeat(broken, 10), o)
			require.ErrorContains(t, err, "10 of 131 lines cannot be read, the first being line 122")

			var zipped bytes.Buffer
			zip := gzip.NewWriter(&zipped)
			_, _ = io.WriteString(zip, whole+strings.Repeat("\n", 3<<20)) // a file that ends within its sample is refused
			require.NoError(t, zip.Flush())                               // and never closed
			requireTotal(zipped.String(), total, "compressed data is cut off")
		})
	}
}

func TestAWholeLastLineIsKeptThoughAnEarlierCellIsShort(t *testing.T) {
	all, _ := readerkit.OpenNoting(t, "frame.len\tframe.time_epoch\n1500\t1735689600.5\n60\t1735689601.5", dataset.Options{})
	require.EqualValues(t, 1560, floats.Sum(all[0].Values))
}
