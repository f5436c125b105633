package fit

import (
	"cmp"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/strict"
)

// Twin fits the few forms that suit most links, in a fraction of the time that ranking all models takes.
func Twin(s *dataset.Series) (*Fit, error) {
	t, err := twinTarget(s)
	if err != nil {
		return nil, err
	}
	return t.twin()
}

// twin tunes those forms in turn, until one is good, and else gives the least poor.
func (t *Target) twin() (_ *Fit, err error) {
	const (
		good = 0.7 // a twin this far from poor mostly stays clear of it on other seeds
		// Beyond hopeless, figures do not say which twin is nearer. The first then stays, which has bursts if the link has.
		hopeless = 2
	)
	var fits []*Fit
	for _, f := range slices.Concat(t.burstForms(), t.noiseForms()) {
		fit, failure := t.tune(f)
		if failure != nil {
			err = failure
			continue
		}
		if fit.poorness() < good {
			return fit, nil
		}
		fits = append(fits, fit)
	}
	if len(fits) == 0 {
		return nil, err
	}
	return slices.MinFunc(fits, func(a, b *Fit) int { return cmp.Compare(min(a.poorness(), hopeless), min(b.poorness(), hopeless)) }), nil
}

// CheckModel says why a name is not one of [Names].
func CheckModel(name string) error {
	if !slices.Contains(Names(), name) {
		return fmt.Errorf("--model %q cannot be fitted; %s", name, strict.Suggest(name, Names()))
	}
	return nil
}

// Rank gives the best fit of each named model, best first. Those that cannot be fitted come with the reason.
func (t *Target) Rank(names []string, status io.Writer) (best []*Fit, failures map[string]error, err error) {
	var forms []form
	for _, name := range names {
		if err := CheckModel(name); err != nil {
			return nil, nil, err
		}
		forms = append(forms, t.formsOf(name)...)
	}
	fits, errs := t.tuneInParallel(forms, status)
	failures = map[string]error{}
	for i, f := range forms {
		failures[f.model] = errs[i]
	}
	fits = slices.DeleteFunc(fits, func(f *Fit) bool { return f == nil })
	slices.SortStableFunc(fits, func(a, b *Fit) int { return cmp.Compare(a.Distance, b.Distance) })
	for _, f := range fits {
		if _, isFirst := failures[f.Model]; isFirst {
			best = append(best, f)
			delete(failures, f.Model)
		}
	}
	if len(best) == 0 {
		return nil, nil, fmt.Errorf("model %s does not suit this series; leave out --model to rank the others (%w)", names[0], failures[names[0]])
	}
	return best, failures, nil
}

func (t *Target) tuneInParallel(forms []form, status io.Writer) ([]*Fit, []error) {
	bar := progress.New(status, int64(len(forms)), "fitting")
	defer bar.Close()
	fits, errs := make([]*Fit, len(forms)), make([]error, len(forms))
	var wg sync.WaitGroup
	running := make(chan struct{}, runtime.GOMAXPROCS(0))
	for i, f := range forms {
		wg.Go(func() {
			running <- struct{}{}
			fits[i], errs[i] = t.tune(f)
			<-running
			bar.Add(1)
		})
	}
	wg.Wait()
	return fits, errs
}
