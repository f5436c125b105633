package fit

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/analysis"
)

// Imitate returns the block of the named model, or else of the best, and tells status how well each did.
func Imitate(s *dataset.Series, model string, status io.Writer) (block string, err error) {
	best, err := bestFit(s, model, status)
	if err != nil {
		return "", err
	}
	return best.TwinBlock("like "+s.Name(), twinTagsOf(s)), nil
}

// ImitateAll writes a block for each series that can be fitted, and tells status of the others. Without a model it ranks none.
func ImitateAll(all []*dataset.Series, model string, out, status io.Writer) error {
	if _, err := listAttempts(modelNames(model)); err != nil {
		return err
	}
	names := map[string]bool{}
	for _, s := range all {
		if _, err := fmt.Fprintf(status, "%s:\n", s.Name()); err != nil {
			return err
		}
		best, err := quickFit(s, model, status)
		if err != nil {
			if _, err := fmt.Fprintf(status, "note: skipping %q: %v\n", s.Name(), err); err != nil {
				return err
			}
			continue
		}
		name := printable("like " + s.Name())
		for n := 2; names[name]; n++ {
			name = printable(fmt.Sprintf("like %s (%d)", s.Name(), n))
		}
		names[name] = true
		if _, err := fmt.Fprintln(out, best.TwinBlock(name, twinTagsOf(s))); err != nil {
			return err
		}
	}
	if len(names) == 0 {
		return errors.New("no series could be fitted; the notes above give the reason for each")
	}
	return nil
}

func modelNames(model string) []string {
	if model == "" {
		return Names()
	}
	return []string{model}
}

func quickFit(s *dataset.Series, model string, status io.Writer) (*Fit, error) {
	if model != "" {
		return bestFit(s, model, status)
	}
	twin, err := Twin(s)
	if err != nil {
		return nil, err
	}
	return twin, twin.explain(s.Timed, status)
}

// bestFit ranks the models. Unless one is named, a link that has a cycle or bursts gets its [Twin], as does one that the first of them misses.
func bestFit(s *dataset.Series, model string, status io.Writer) (*Fit, error) {
	l, err := linkOf(s)
	if err != nil {
		return nil, err
	}
	if model == onOffModel {
		if b := findBursts(l); b != nil {
			return l.explained([]form{b.onOffForm(l, nil)}, s.Timed, status)
		}
	}
	best, err := l.rank(s.Name(), modelNames(model), status)
	switch {
	case model != "" && err != nil:
		return nil, err
	case model == "" && (err != nil || best.IsPoor() || l.cycle != nil || l.forms()[0].model == onOffModel):
		twin, err := l.bestOf(l.forms())
		if err != nil {
			return nil, err
		}
		if best == nil || !twin.IsPoor() || twin.poorness() < best.poorness() {
			best = twin
		}
	}
	return best, best.explain(s.Timed, status)
}

func (l *realLink) explained(forms []form, timed bool, status io.Writer) (*Fit, error) {
	best, err := l.bestOf(forms)
	if err != nil {
		return nil, err
	}
	return best, best.explain(timed, status)
}

// rank writes the ranking to status, and gives its first as a twin.
func (l *realLink) rank(name string, models []string, status io.Writer) (*Fit, error) {
	target, err := l.target(name)
	if err != nil {
		return nil, err
	}
	fits, failures, err := target.Rank(models, status)
	if err != nil {
		return nil, err
	}
	var notes strings.Builder
	for _, model := range models {
		if failures[model] != nil {
			fmt.Fprintf(&notes, "%s does not suit this series: %v\n", model, failures[model])
		}
	}
	if !target.Steady {
		notes.WriteString("The series is not stationary, so a model can match its curves and still not look like it. " +
			"No daily cycle was found; learning one takes two days or more.\n")
	}
	tableErr := analysis.WriteTable(status, target.Table(fits))
	_, err = io.WriteString(status, notes.String())
	if err = cmp.Or(tableErr, err); err != nil || fits[0].link != nil {
		return fits[0], err
	}
	return l.judge(fits[0].Model, fits[0].keys, nil)
}

// explain says which model was taken, how near it is, and what was learnt of the series' cycle.
func (f *Fit) explain(timed bool, status io.Writer) error {
	notes := fmt.Sprintf("The twin is of the model %s. %s\n", f.Model, f.Verdict())
	if c := f.cycle; c != nil {
		span := "day"
		if c.isWeek() {
			span = "week"
		}
		notes += fmt.Sprintf("The profile is the series' usual %s. The twin does not repeat what was unusual.\n", span)
		if !c.isOnClock() {
			notes += fmt.Sprintf("That %s lasts %v, so the series' times may be wrong; check the length of its slots.\n", span, c.period)
		}
		if !timed {
			notes += "The file has no times, so its first slot was taken to begin on a Thursday at 00:00 UTC.\n"
		}
	}
	_, err := io.WriteString(status, notes)
	return err
}
