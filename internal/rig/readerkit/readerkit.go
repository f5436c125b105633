// Package readerkit has the made-up traffic and the checks that the tests of the readers share.
package readerkit

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// Open reads text as standard input.
func Open(text string, o dataset.Options) ([]*dataset.Series, error) {
	return dataset.Open("-", strings.NewReader(text), io.Discard, o)
}

// The series crosses midnight from 1 to 2 March, so day and month can be mistaken.
var (
	Begin  = time.Date(2025, 3, 1, 22, 0, 0, 0, time.UTC)
	Counts = func() (x []float64) {
		for rng := testkit.Rand(1); len(x) < 300; {
			x = append(x, float64(rng.IntN(40000))/4)
		}
		return x
	}()
)

// Rows writes a line for each of Counts, a minute apart.
func Rows(row func(t time.Time, v float64) string) []string {
	lines := make([]string, len(Counts))
	for i, v := range Counts {
		lines[i] = row(Begin.Add(time.Duration(i)*time.Minute), v) + "\n"
	}
	return lines
}

// File is Rows under a header.
func File(header string, row func(t time.Time, v float64) string) string {
	return header + strings.Join(Rows(row), "")
}

// Listen also returns the notes, one on each line.
func Listen(text string, o dataset.Options) (all []*dataset.Series, notes string, err error) {
	o.Note = func(note string) { notes += note + "\n" }
	all, err = Open(text, o)
	return all, notes, err
}

// EvenTable has a time and the cell of each row.
func EvenTable(rows int, step time.Duration, cell func(row int) string) string {
	var b strings.Builder
	b.WriteString("time,v\n")
	for i := range rows {
		fmt.Fprintf(&b, "%d,%s\n", testkit.Epoch.Add(time.Duration(i)*step).Unix(), cell(i))
	}
	return b.String()
}

// OpenNoting also returns the notes, one on a line.
func OpenNoting(t *testing.T, text string, o dataset.Options) (all []*dataset.Series, notes string) {
	t.Helper()
	o.Note = func(note string) { notes += note + "\n" }
	all, err := Open(text, o)
	require.NoError(t, err)
	return all, notes
}

var placeholder = regexp.MustCompile(`\{[^}]*\}`)

// FillTable writes a row for each of counts, a minute apart. In the pattern {v} is the count, {s} the epoch, {n} the
// row's number, {r} a seeded whole number from 1100 to 60000, {a|b} a seeded choice, and anything else a layout of the time.
func FillTable(heading, pattern string) string {
	rng := testkit.Rand(3)
	return File(heading, func(when time.Time, v float64) string {
		return placeholder.ReplaceAllStringFunc(pattern, func(key string) string {
			switch key = strings.Trim(key, "{}"); {
			case key == "v":
				return fmt.Sprint(v)
			case key == "s":
				return fmt.Sprint(when.Unix())
			case key == "n":
				return fmt.Sprint(int(when.Sub(Begin).Minutes()) + 1)
			case key == "r":
				return fmt.Sprint(1100 + rng.IntN(58900))
			case key == "iso":
				return when.Format(time.RFC3339)
			case strings.Contains(key, "|"):
				choices := strings.Split(key, "|")
				return choices[rng.IntN(len(choices))]
			}
			return when.Format(key)
		})
	})
}

// RequireCounts wants slots of a minute that hold counts times a factor.
func RequireCounts(t *testing.T, s *dataset.Series, name string, factor float64) {
	t.Helper()
	require.Equal(t, name, s.Name())
	require.True(t, s.Timed)
	require.Equal(t, time.Minute, s.Length)
	require.Len(t, s.Values, len(Counts))
	require.InDeltaSlice(t, floats.ScaleTo(make([]float64, len(Counts)), factor, Counts), s.Values, factor*1e-6)
}

// CheckRefusals wants each text refused with those words.
func CheckRefusals(t *testing.T, refusals map[string]string) {
	for text, want := range refusals {
		_, err := Open(text, dataset.Options{})
		require.ErrorContains(t, err, want, text)
	}
}

// Fuzz wants any text refused, or read as finite slots.
func Fuzz(f *testing.F) {
	f.Fuzz(func(t *testing.T, text string) {
		all, err := Open(text, dataset.Options{})
		require.True(t, err != nil || len(all) > 0)
		for _, s := range all {
			require.False(t, slices.ContainsFunc(s.Values, func(v float64) bool { return math.IsInf(v, 0) }))
		}
	})
}

// ISORow is a row of CSV with a time in RFC 3339.
func ISORow(t time.Time, v float64) string { return fmt.Sprint(t.Format(time.RFC3339), ",", v) }
