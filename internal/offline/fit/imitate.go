package fit

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/analysis"
	"github.com/heavytail/heavytail/internal/synth"
)

// Imitate returns the block of the named model, or else that of the series' [Twin]. In that case it also ranks all models, for status.
func Imitate(s *dataset.Series, model string, status io.Writer) (block string, err error) {
	ranked := Names()
	if model != "" {
		ranked = []string{model}
	}
	best, err := explainedFit(s, model, ranked, status)
	if err != nil {
		return "", err
	}
	return best.TwinBlock("like "+s.Name(), twinTagsOf(s)), nil
}

// ImitateAll writes a block for each series that can be fitted, and tells status of the others. Without a model it ranks none.
func ImitateAll(all []*dataset.Series, model string, out, status io.Writer) error {
	var ranked []string
	if model != "" {
		ranked = []string{model}
		if err := CheckModel(model); err != nil {
			return err
		}
	}
	names := map[string]bool{}
	for _, s := range all {
		if _, err := fmt.Fprintf(status, "%s:\n", s.Name()); err != nil {
			return err
		}
		best, err := explainedFit(s, model, ranked, status)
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

// explainedFit gives the fit of a model, which is then the only one ranked, or without one the twin.
func explainedFit(s *dataset.Series, model string, ranked []string, status io.Writer) (*Fit, error) {
	t, err := twinTarget(s)
	if err != nil {
		return nil, err
	}
	var best *Fit
	if len(ranked) > 0 {
		best, err = t.writeRanking(ranked, status)
	}
	if model == "" {
		best, err = t.twin()
	}
	if err != nil {
		return nil, err
	}
	return best, best.explain(s.Timed, status)
}

// writeRanking gives the first of the ranking.
func (t *Target) writeRanking(models []string, status io.Writer) (*Fit, error) {
	fits, failures, err := t.Rank(models, status)
	if err != nil {
		return nil, err
	}
	var notes strings.Builder
	for _, model := range models {
		if failures[model] != nil {
			fmt.Fprintf(&notes, "%s does not suit this series: %v\n", model, failures[model])
		}
	}
	if len(models) > 1 {
		notes.WriteString("A twin is of onoff, gamma_farima or fgn, as 'heavytail twin' would make it. --model prints the block of any of these.\n")
	}
	tableErr := analysis.WriteTable(status, t.Table(fits))
	_, err = io.WriteString(status, notes.String())
	return fits[0], cmp.Or(tableErr, err)
}

// explain says which model was taken, how near it is, and what was learnt of the series' cycle.
func (f *Fit) explain(timed bool, status io.Writer) error {
	notes := fmt.Sprintf("The twin is of the model %s. %s\n", f.Model, f.Verdict())
	if c := f.cycle; c != nil {
		span := "day"
		if c.days > 1 {
			span = "week"
		}
		notes += fmt.Sprintf("The profile is the series' usual %s. The twin does not repeat what was unusual.\n", span)
		if c.day != synth.Day {
			notes += fmt.Sprintf("That %s lasts %v, so the series' times may be wrong; check the length of its slots.\n", span, c.period())
		}
		if !timed {
			notes += "The file has no times, so its first slot was taken to begin on a Thursday at 00:00 UTC.\n"
		}
	} else if f.target.day == nil {
		notes += "The twin has no daily cycle, as learning one takes two days or more, in slots of up to six hours.\n"
	}
	_, err := io.WriteString(status, notes)
	return err
}
