// Package fit finds model parameters that imitate a series: its mean, and how
// its variance falls with the time scale.
package fit

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/heavytail/heavytail/internal/config/strict"
	"github.com/heavytail/heavytail/internal/synth"
)

// Fit is a fitted model, and how it did in simulation: medians over a few seeds.
type Fit struct {
	Model string
	// MeanRatio is the model's mean divided by the series' mean.
	MeanRatio float64
	Hurst     float64
	// Worst is the largest factor between the two dispersion curves.
	Worst float64
	// Distance adds up how far the curves, H and the distributions of slots are apart. Lower is better.
	Distance float64

	target      *Target
	keys        strict.Table
	typicalSeed uint64
}

// Simulate draws that many counts from the fitted model.
func (f *Fit) Simulate(slots int, seed uint64) ([]float64, error) {
	spec, err := f.target.decode(f.keys)
	if err != nil {
		return nil, err
	}
	feed, err := spec.Start(time.Unix(0, 0), seed)
	if err != nil {
		return nil, err
	}
	x := make([]float64, slots)
	for i := range x {
		x[i] = float64(synth.Count(feed.Value()))
	}
	return x, nil
}

// Typical is the run, of those that the fit was scored on, whose mean was the median.
func (f *Fit) Typical() ([]float64, error) { return f.Simulate(len(f.target.values), f.typicalSeed) }

// Block is the [[inputs.heavytail]] block of the fit.
func (f *Fit) Block() string {
	var b strings.Builder
	name := strings.Map(replaceUnprintable, "like "+f.target.name)
	fmt.Fprintf(&b, "[[inputs.heavytail]]\n  name = %q\n  model = %q\n  slot = %q\n", name, f.Model, f.target.slot)
	for _, key := range slices.Sorted(maps.Keys(f.keys)) {
		if key != "model" && key != "slot" {
			fmt.Fprintf(&b, "  %s = %s\n", key, strict.Format(reflect.ValueOf(f.keys[key])))
		}
	}
	return b.String()
}

// replaceUnprintable keeps backslashes and control characters out of a name, so that the block can be read back.
func replaceUnprintable(r rune) rune {
	if r == '\\' || !unicode.IsPrint(r) {
		return '_'
	}
	return r
}

// Table is the ranking as rows of text, with the series itself first.
func (t *Target) Table(fits []*Fit) [][]string {
	rows := [][]string{
		{"Model", "Mean", "Hurst", fmt.Sprintf("Dispersion, %v to %v", t.slot, t.Longest()), "Distance"},
		{"(the series)", "", fmt.Sprintf("%.2f", t.hurst), "", ""},
	}
	for _, f := range fits {
		rows = append(rows, []string{
			f.Model,
			fmt.Sprintf("%+.1f%%", 100*(f.MeanRatio-1)),
			fmt.Sprintf("%.2f", f.Hurst),
			fmt.Sprintf("within a factor of %.3g", f.Worst),
			fmt.Sprintf("%.2f", f.Distance),
		})
	}
	return rows
}
