package table_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// randomRows writes rows at the times of a Poisson process that begins at zero, and gives the sum of their sizes.
func randomRows(header string, maxSize int, row func(n int, seconds float64, size int) string) (text string, total float64) {
	rng := testkit.Rand(5)
	lines := []string{header}
	seconds := 0.0
	for n := 1; n <= 3000; n++ {
		size := 1 + rng.IntN(maxSize)
		lines = append(lines, row(n, seconds, size))
		total += float64(size)
		seconds += rng.ExpFloat64() / 20
	}
	return strings.TrimSpace(strings.Join(lines, "\n")) + "\n", total
}

func TestSizesAtRandomTimesAreSummed(t *testing.T) {
	epoch := float64(readerkit.Begin.Unix())
	for name, c := range map[string]struct{ header, format string }{
		"larger than packets": {"time,bytes", "%.6f,%d"},
		"no header":           {"", "%.6f\t%d"},
		"one address":         {"", "%.6f\t10.0.0.1\t%d"},
	} {
		t.Run(name, func(t *testing.T) {
			text, total := randomRows(c.header, 1e6, func(_ int, seconds float64, size int) string {
				return fmt.Sprintf(c.format, epoch+seconds, size)
			})
			all, _ := readerkit.OpenNoting(t, text, dataset.Options{})
			require.Len(t, all, 2)
			require.InEpsilon(t, total, floats.Sum(all[0].Values), 0.01)
		})
	}
}

func TestUnnamedColumnsOfEventsAreNotGuessed(t *testing.T) {
	text, _ := randomRows("", 1500, func(n int, seconds float64, size int) string {
		return fmt.Sprintf("%.6f\t%d\t%d", float64(readerkit.Begin.Unix())+seconds, 1024+n*7919%60000, size)
	})
	_, err := readerkit.Open(text, dataset.Options{})
	require.ErrorContains(t, err, "could be their size")
}

func TestRelativeTimesAfterTheFrameNumber(t *testing.T) {
	text, total := randomRows("", 1500, func(n int, seconds float64, size int) string {
		return fmt.Sprintf("%d\t%.9f\t%d", n, seconds, size)
	})
	all, _ := readerkit.OpenNoting(t, text, dataset.Options{})
	require.Equal(t, dataset.Packets, all[0].Kind)
	require.InEpsilon(t, total, floats.Sum(all[0].Values), 0.01)
}

func TestPollsOfWhichHalfAreLostAreNoEvents(t *testing.T) {
	rng := testkit.Rand(6)
	text := "time,bytes\n"
	for minute := range int64(2000) {
		if rng.IntN(2) == 0 {
			text += fmt.Sprintf("%d,%d\n", readerkit.Begin.Unix()+60*minute, 1e6+rng.IntN(1e6))
		}
	}
	all, _ := readerkit.OpenNoting(t, text, dataset.Options{})
	require.Len(t, all, 1)
	require.Equal(t, dataset.Count, all[0].Kind)
}

func TestAnIDIsKnownByHowItSortsTheRows(t *testing.T) {
	for header, id := range map[string]string{"": "column 1", "item,time,value\n": "item"} {
		for _, lag := range []int64{0, 7} {
			text := readerkit.File(header, func(when time.Time, v float64) string {
				return fmt.Sprintf("41,%d,%v\n42,%d,%v", when.Unix(), v, when.Unix()+lag, 2*v)
			})
			all, _ := readerkit.OpenNoting(t, text, dataset.Options{})
			require.Len(t, all, 2)
			for i, s := range all {
				require.Equal(t, fmt.Sprint(41+i), s.Tags[id])
				readerkit.RequireCounts(t, s, s.Name(), float64(i+1))
			}
		}
	}
}

func TestTrafficUnderTheNameOfSomethingElse(t *testing.T) {
	for _, name := range []string{"t", "speed"} {
		all, _ := readerkit.OpenNoting(t, readerkit.FillTable("time,rx,"+name+"\n", "{iso},{r},{v}"), dataset.Options{})
		require.Len(t, all, 2)
		readerkit.RequireCounts(t, all[1], name, 1)
	}
}

func TestARateInTheNameOfAField(t *testing.T) {
	all, _ := readerkit.OpenNoting(t, readerkit.FillTable("", "link in_kbps={v} {s}000000000"), dataset.Options{})
	require.Len(t, all, 1)
	readerkit.RequireCounts(t, all[0], "in_kbps", 60e3)
}

func TestSeriesPolledInTurnAreNotTakenForRepeats(t *testing.T) {
	text := readerkit.File("time,value\n", func(when time.Time, v float64) string {
		return fmt.Sprintf("%d,%v\n%d,%v", when.Unix(), v, when.Unix()+1, v/7)
	})
	_, err := readerkit.Open(text, dataset.Options{})
	require.ErrorContains(t, err, "if several series are mixed")
}

func TestEventsWhoseAddressesTakeTurnsAreRefused(t *testing.T) {
	for _, addresses := range []int{8, 20, 50} {
		text, total := randomRows("", 1500, func(n int, seconds float64, size int) string {
			return fmt.Sprintf("%.6f 192.0.2.%d %d", float64(readerkit.Begin.Unix())+seconds, n%addresses, size)
		})
		_, err := readerkit.Open(text, dataset.Options{})
		require.ErrorContains(t, err, `--kind packets to sum the rows as events, or --tag "column 2"`, addresses)
		all, _ := readerkit.OpenNoting(t, text, dataset.Options{Kind: dataset.Packets})
		require.Equal(t, total, floats.Sum(all[0].Values))
	}
}

func TestAddressesThatArePolledInTurnStaySeries(t *testing.T) {
	rng := testkit.Rand(7)
	for _, hosts := range []int{2, 8, 50} {
		var text strings.Builder
		for i := range 100 * hosts {
			late := i%hosts*(i%hosts)*50/hosts/hosts + rng.IntN(4)
			fmt.Fprintf(&text, "%d 192.0.2.%d %d\n", int(readerkit.Begin.Unix())+i/hosts*60+late, i%hosts, 100+rng.IntN(1000))
		}
		all, _ := readerkit.OpenNoting(t, text.String(), dataset.Options{})
		require.Len(t, all, hosts)
	}
}
