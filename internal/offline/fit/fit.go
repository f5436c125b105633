// Package fit finds model parameters that imitate a series: its mean, and how
// its variance falls with the time scale.
package fit

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/heavytail/heavytail/internal/config/strict"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/model/source"
)

// Fit is a fitted model, and how it did in simulation: medians over a few seeds.
type Fit struct {
	Model string
	// MeanRatio is its mean over the series'.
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

// Hurst is that of the series.
func (t *Target) Hurst() float64 { return t.hurst }

// Longest is the longest time scale that fits compare.
func (t *Target) Longest() time.Duration { return t.slot * time.Duration(t.sizes[len(t.sizes)-1]) }

func (t *Target) decode(keys strict.Table) (*synth.Spec, error) {
	keys["slot"] = t.slot.String()
	return synth.Decode(keys)
}

func (t *Target) theory(keys strict.Table) (source.Theory, error) {
	spec, err := t.decode(keys)
	if err != nil {
		return source.Theory{}, err
	}
	return spec.Theory()
}

// runs is how many simulations a fit is judged on; odd, to have a median.
func (t *Target) runs() int { return min(max(1<<20/len(t.values), 3), 15) | 1 }

// excessWork is above 1 for a model that would take more than seconds to judge.
func (t *Target) excessWork(theory source.Theory) float64 {
	return theory.Events / max(200, 4e7/float64(t.runs()*len(t.values)))
}

// loss is the mean squared log ratio of the variance curves, where the model's is what a sample of this length would show.
func (t *Target) loss(keys strict.Table) (sum float64) {
	theory, err := t.theory(keys)
	if err != nil {
		return 1e3
	}
	if excess := t.excessWork(theory); excess > 1 {
		return 100 + math.Log(excess)
	}
	unit, _ := keys["unit"].(float64)
	model := varianceOfMeans(theory, append(slices.Clone(t.sizes), float64(len(t.values))))
	for i, want := range t.variances {
		miss := math.Log((model[i] - model[len(t.sizes)]) * max(unit*unit, 1) / want)
		sum += miss * miss / float64(len(t.sizes))
	}
	if math.IsNaN(sum) {
		return 1e3
	}
	return sum
}

func (t *Target) search(f family, variant float64) strict.Table {
	keys := func(model string, p []float64) strict.Table {
		table := f.keys(t, variant, p)
		table["model"] = model
		return table
	}
	best := f.start(t)
	if len(best) > 0 {
		problem := optimize.Problem{Func: func(p []float64) float64 { return t.loss(keys(cmp.Or(f.searchAs, f.name), p)) }}
		// Running out of evaluations still leaves the best point so far.
		if result, _ := optimize.Minimize(problem, best, &optimize.Settings{FuncEvaluations: 20 * len(best) * len(best)}, &optimize.NelderMead{SimplexSize: 0.8}); result != nil {
			best = result.X
		}
	}
	return keys(f.name, best)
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

// Typical is the run, of those that the fit was judged on, whose mean was the median.
func (f *Fit) Typical() ([]float64, error) { return f.Simulate(len(f.target.values), f.typicalSeed) }

func median(runs []profile, pick func(profile) float64) float64 {
	values := make([]float64, len(runs))
	for i, run := range runs {
		values[i] = pick(run)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func (t *Target) judge(name string, keys strict.Table) (*Fit, error) {
	f := &Fit{Model: name, target: t, keys: keys, Worst: 1}
	runs := make([]profile, t.runs())
	if theory, err := t.theory(keys); err == nil && t.excessWork(theory) > 1 {
		return nil, errors.New("it would need too many events a slot; use gamma_farima or fgn")
	}
	for seed := range runs {
		x, err := f.Simulate(len(t.values), uint64(seed))
		if err != nil {
			return nil, err
		}
		runs[seed] = t.measure(x)
	}
	mean := median(runs, func(p profile) float64 { return p.mean })
	f.typicalSeed = uint64(slices.IndexFunc(runs, func(p profile) bool { return p.mean == mean }))
	f.MeanRatio, f.Hurst = mean/t.mean, median(runs, func(p profile) float64 { return p.hurst })
	for i, want := range t.variances {
		miss := math.Abs(math.Log(median(runs, func(p profile) float64 { return p.variances[i] / p.mean }) * t.mean / want))
		f.Worst, f.Distance = max(f.Worst, math.Exp(miss)), f.Distance+miss/float64(len(t.variances))
	}
	for i, want := range t.marginals {
		f.Distance += median(runs, func(p profile) float64 {
			return floats.Distance(p.marginals[i], want, 1) / float64(len(want)) / math.Sqrt(t.variances[i*len(t.sizes)/2])
		}) / 2
	}
	if miss := math.Abs(f.Hurst - t.hurst); !math.IsNaN(miss) {
		f.Distance += miss
	}
	if math.IsNaN(f.Distance) {
		return nil, errors.New("its best fit sends nothing for as long as the series lasts")
	}
	return f, nil
}

// Rank fits the named models, best first. Those that cannot be fitted come with the reason.
func (t *Target) Rank(names []string, status io.Writer) (fits []*Fit, failures map[string]error, err error) {
	type attempt struct {
		family
		variant float64
		fit     *Fit
		err     error
	}
	var attempts []*attempt
	for _, name := range names {
		i := slices.Index(Names(), name)
		if i < 0 {
			return nil, nil, fmt.Errorf("--model %q cannot be fitted; %s", name, strict.Suggest(name, Names()))
		}
		for _, variant := range append(slices.Clone(families[i].variants), 0)[:max(1, len(families[i].variants))] {
			attempts = append(attempts, &attempt{family: families[i], variant: variant})
		}
	}
	bar := progress.New(status, int64(len(attempts)), "fitting")
	defer bar.Close()
	var wg sync.WaitGroup
	turns := make(chan struct{}, runtime.GOMAXPROCS(0))
	for _, a := range attempts {
		wg.Go(func() {
			turns <- struct{}{}
			a.fit, a.err = t.judge(a.name, t.search(a.family, a.variant))
			<-turns
			bar.Add(1)
		})
	}
	wg.Wait()
	failures = map[string]error{}
	for _, a := range attempts {
		if a.err != nil {
			failures[a.name] = a.err
		} else {
			fits = append(fits, a.fit)
		}
	}
	slices.SortStableFunc(fits, func(a, b *Fit) int { return cmp.Compare(a.Distance, b.Distance) })
	seen := map[string]bool{}
	fits = slices.DeleteFunc(fits, func(f *Fit) (again bool) {
		delete(failures, f.Model)
		again, seen[f.Model] = seen[f.Model], true
		return again
	})
	if len(fits) == 0 {
		return nil, nil, fmt.Errorf("model %s does not suit this series; leave out --model to rank the others (%w)", names[0], failures[names[0]])
	}
	return fits, failures, nil
}

// Block is the [[inputs.heavytail]] block of the fit.
func (f *Fit) Block() string {
	var b strings.Builder
	name := strings.Map(func(r rune) rune {
		if r == '\\' || !unicode.IsPrint(r) {
			return '_'
		}
		return r
	}, "like "+f.target.name)
	fmt.Fprintf(&b, "[[inputs.heavytail]]\n  name = %q\n  model = %q\n  slot = %q\n", name, f.Model, f.target.slot)
	for _, key := range slices.Sorted(maps.Keys(f.keys)) {
		if key != "model" && key != "slot" {
			fmt.Fprintf(&b, "  %s = %s\n", key, strict.Format(reflect.ValueOf(f.keys[key])))
		}
	}
	return b.String()
}

// Table is the ranking as rows of text, with the series itself first.
func (t *Target) Table(fits []*Fit) [][]string {
	rows := [][]string{
		{"Model", "Mean", "Hurst", fmt.Sprintf("Dispersion, %v to %v", t.slot, t.Longest()), "Distance"},
		{"(the series)", "", fmt.Sprintf("%.2f", t.hurst), "", ""},
	}
	for _, f := range fits {
		rows = append(rows, []string{f.Model, fmt.Sprintf("%+.1f%%", 100*(f.MeanRatio-1)), fmt.Sprintf("%.2f", f.Hurst), fmt.Sprintf("within a factor of %.3g", f.Worst), fmt.Sprintf("%.2f", f.Distance)})
	}
	return rows
}
