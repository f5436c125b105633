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

// attempt is one variant of one family, and the outcome of fitting it.
type attempt struct {
	family  family
	variant float64
	fit     *Fit
	err     error
}

// Rank fits the named models, best first. Those that cannot be fitted come with the reason.
func (t *Target) Rank(names []string, status io.Writer) (fits []*Fit, failures map[string]error, err error) {
	attempts, err := listAttempts(names)
	if err != nil {
		return nil, nil, err
	}
	t.fitInParallel(attempts, status)
	fits, failures = bestPerModel(attempts)
	if len(fits) == 0 {
		return nil, nil, fmt.Errorf("model %s does not suit this series; leave out --model to rank the others (%w)",
			names[0], failures[names[0]])
	}
	return fits, failures, nil
}

func listAttempts(names []string) ([]*attempt, error) {
	var attempts []*attempt
	for _, name := range names {
		i := slices.Index(Names(), name)
		if i < 0 {
			return nil, fmt.Errorf("--model %q cannot be fitted; %s", name, strict.Suggest(name, Names()))
		}
		f := families[i]
		if len(f.variants) == 0 {
			attempts = append(attempts, &attempt{family: f})
		}
		for _, variant := range f.variants {
			attempts = append(attempts, &attempt{family: f, variant: variant})
		}
	}
	return attempts, nil
}

// workers is how many models are fitted at once. Each simulates the whole series, so a long one allows fewer.
func (t *Target) workers() int {
	return min(runtime.GOMAXPROCS(0), max(1, dataset.MaxSlots/len(t.values)))
}

func (t *Target) fitInParallel(attempts []*attempt, status io.Writer) {
	bar := progress.New(status, int64(len(attempts)), "fitting")
	defer bar.Close()
	var wg sync.WaitGroup
	running := make(chan struct{}, t.workers())
	for _, a := range attempts {
		wg.Go(func() {
			running <- struct{}{}
			a.fit, a.err = t.fit(a.family, a.variant)
			<-running
			bar.Add(1)
		})
	}
	wg.Wait()
}

func (t *Target) fit(f family, variant float64) (*Fit, error) {
	if t.link == nil {
		return t.score(f.name, t.search(f, variant))
	}
	// The variance curve cannot tell the link's roughness where noise is skewed or spiky, nor the processor's H under the cycle.
	if forms := t.link.formsOf(f.name); forms != nil {
		return t.link.bestOf(forms)
	}
	keys := t.search(f, variant)
	if theory, err := t.theory(keys); err == nil && t.excessWork(theory) > 1 {
		return nil, errTooManyEvents
	}
	return t.link.judge(f.name, keys, t.link.cycle.withContrast(1))
}

// bestPerModel keeps each model's best variant, best first. A model has failed only if all its variants have.
func bestPerModel(attempts []*attempt) (best []*Fit, failures map[string]error) {
	var all []*Fit
	failures = map[string]error{}
	for _, a := range attempts {
		if a.err != nil {
			failures[a.family.name] = a.err
		} else {
			all = append(all, a.fit)
		}
	}
	slices.SortStableFunc(all, func(a, b *Fit) int { return cmp.Compare(a.Distance, b.Distance) })
	seen := map[string]bool{}
	for _, f := range all {
		if !seen[f.Model] {
			seen[f.Model] = true
			best = append(best, f)
			delete(failures, f.Model)
		}
	}
	return best, failures
}
