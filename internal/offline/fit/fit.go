// Package fit finds model parameters that imitate a series: its mean, its daily
// or weekly cycle, its roughness, and how its variance falls with the time scale.
//
// A [Target] holds the series' figures. A form is a model with free parameters. tune searches
// a form for the least misses, and judge runs the result on other seeds, which makes it a [Fit].
package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/synth"
)

// Fit is a fitted model, and how it did in simulation: medians over a few seeds.
type Fit struct {
	Model string
	// Distance adds up how far its figures are from the series', each in the amount that an operator would notice.
	Distance float64

	candidate
	target   *Target
	likeness likeness
}

// MeanRatio is the model's mean divided by the series' mean.
func (f *Fit) MeanRatio() float64 { return f.likeness.mean }

// Worst is the largest factor between the dispersion of the model and that of the series, at any time scale.
func (f *Fit) Worst() float64 { return math.Exp(floats.Norm(f.likeness.variances, math.Inf(1))) }

func (f *Fit) poorness() float64 { return f.target.own.poorness(f.likeness) }

// IsPoor reports whether a twin misses its link's hours, mean, percentiles, roughness or H by much.
func (f *Fit) IsPoor() bool { return f.poorness() > 1 || f.target.lastWeek > poorHour }

// Verdict says in a sentence how near a twin is to its link.
func (f *Fit) Verdict() string {
	verdict := "Good fit: "
	if f.IsPoor() {
		verdict = "POOR FIT: "
	}
	verdict += f.target.own.compare(f.likeness)
	if f.target.day != nil {
		verdict += fmt.Sprintf(", worst hour %.0f%% off", 100*f.likeness.hour)
	}
	if !math.IsNaN(f.target.lastWeek) {
		verdict += fmt.Sprintf(", and %.0f%% off in the last week if fitted without it", 100*f.target.lastWeek)
	}
	return verdict + "."
}

// Simulate draws that many counts from the fitted model, without its cycle. They are whole if the series' are.
func (f *Fit) Simulate(slots int, seed uint64) ([]float64, error) {
	x, err := f.target.draw(f.keys, slots, seed)
	for i := range x {
		x[i] = max(0, x[i])
		if !f.target.fractional {
			x[i] = float64(synth.Count(x[i]))
		}
	}
	return x, err
}

// Typical is the one of a few runs, each as long as the series, whose mean is the median.
func (f *Fit) Typical() (_ []float64, err error) {
	runs := make([][]float64, verdictRuns)
	for seed := range runs {
		if runs[seed], err = f.Simulate(len(f.target.rest.values), uint64(seed)); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(runs, func(a, b []float64) int { return cmp.Compare(floats.Sum(a), floats.Sum(b)) })
	return runs[len(runs)/2], nil
}

// Table is a ranking as rows of text, with the series itself first.
func (t *Target) Table(fits []*Fit) [][]string {
	longest := t.slot() << (len(fits[0].likeness.variances) - 1)
	rows := [][]string{
		{"Model", "Mean", "95th percentile", "Roughness", "Hurst", fmt.Sprintf("Dispersion, %v to %v", t.slot(), longest), "Distance"},
		{"(the series)", "", "", "", hurstText(t.own.hurst), "", ""},
	}
	for _, f := range fits {
		rows = append(rows, []string{
			f.Model,
			change(f.likeness.mean),
			change(ratio(f.likeness.p95, t.own.p95)),
			change(ratio(f.likeness.step, t.own.step)),
			hurstText(f.likeness.hurst),
			fmt.Sprintf("within a factor of %.3g", f.Worst()),
			fmt.Sprintf("%.1f", f.Distance),
		})
	}
	return rows
}

func hurstText(hurst float64) string {
	if math.IsNaN(hurst) {
		return "-"
	}
	return fmt.Sprintf("%.2f", hurst)
}
