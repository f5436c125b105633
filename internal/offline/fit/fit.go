// Package fit finds model parameters that imitate a series: its mean, its daily
// or weekly cycle, and how its variance falls with the time scale.
package fit

import (
	"fmt"

	"github.com/heavytail/heavytail/internal/strict"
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

	keys strict.Table
	// These are set for a fit to a target's curves.
	target      *Target
	typicalSeed uint64
	// These are set for one that was judged as the twin of a link.
	link     *realLink
	cycle    *cycle // may be nil
	likeness likeness
}

func (f *Fit) poorness() float64 { return f.link.poorness(f.likeness) }

// IsPoor reports whether a twin misses its link's mean, percentiles, roughness or H by much.
func (f *Fit) IsPoor() bool { return f.poorness() > 1 }

// Verdict says in a sentence how near a twin is to its link.
func (f *Fit) Verdict() string {
	opening := "Good fit: "
	if f.IsPoor() {
		opening = "POOR FIT: "
	}
	return opening + f.link.compare(f.likeness) + "."
}

// Simulate draws that many counts from the fitted model, without its cycle. They are whole if the series' are.
func (f *Fit) Simulate(slots int, seed uint64) ([]float64, error) {
	spec, err := f.target.decode(f.keys)
	if err != nil {
		return nil, err
	}
	x, err := spec.Draw(slots, seed)
	if err != nil {
		return nil, err
	}
	for i := range x {
		x[i] = max(0, x[i])
		if !f.target.fractional {
			x[i] = float64(synth.Count(x[i]))
		}
	}
	return x, nil
}

// Typical is the run, of those that the fit was scored on, whose mean was the median.
func (f *Fit) Typical() ([]float64, error) { return f.Simulate(len(f.target.values), f.typicalSeed) }

// Table is the ranking as rows of text, with the series itself first.
func (t *Target) Table(fits []*Fit) [][]string {
	if t.link != nil {
		return t.twinTable(fits)
	}
	rows := [][]string{
		{"Model", "Mean", "Hurst", fmt.Sprintf("Dispersion, %v to %v", t.slot, t.Longest()), "Distance"},
		{"(the series)", "", fmt.Sprintf("%.2f", t.hurst), "", ""},
	}
	for _, f := range fits {
		rows = append(rows, []string{
			f.Model,
			change(f.MeanRatio),
			fmt.Sprintf("%.2f", f.Hurst),
			fmt.Sprintf("within a factor of %.3g", f.Worst),
			fmt.Sprintf("%.2f", f.Distance),
		})
	}
	return rows
}

// twinTable is the ranking for a series with a cycle, by the figures that a twin is fitted to.
func (t *Target) twinTable(fits []*Fit) [][]string {
	rows := [][]string{
		{"Model", "Mean", "Hurst", "95th percentile", "Step between slots", "Distance"},
		{"(the series)", "", fmt.Sprintf("%.2f", t.link.hurst), "", "", ""},
	}
	for _, f := range fits {
		rows = append(rows, []string{
			f.Model,
			change(f.MeanRatio),
			fmt.Sprintf("%.2f", f.Hurst),
			change(ratio(f.likeness.p95, t.link.p95)),
			change(ratio(f.likeness.step, t.link.step)),
			fmt.Sprintf("%.2f", f.Distance),
		})
	}
	return rows
}
