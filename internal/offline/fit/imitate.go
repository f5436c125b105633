package fit

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/analysis"
)

// Imitate returns the block of the named model, or else of the best, and tells status how well each did.
func Imitate(s *dataset.Series, model string, status io.Writer) (block string, err error) {
	target, err := NewTarget(s.Name(), s.Values, s.Length)
	if err != nil {
		return "", err
	}
	names := Names()
	if model != "" {
		names = []string{model}
	}
	fits, failures, err := target.Rank(names, status)
	if err != nil {
		return "", err
	}
	var notes strings.Builder
	for _, name := range names {
		if failures[name] != nil {
			fmt.Fprintf(&notes, "%s does not suit this series: %v\n", name, failures[name])
		}
	}
	if !target.Steady {
		notes.WriteString("The series is not stationary, so a model can match its curves and still not look like it. " +
			"For a daily cycle, add cycle_amplitude.\n")
	}
	tableErr := analysis.WriteTable(status, target.Table(fits))
	_, err = io.WriteString(status, notes.String())
	return fits[0].Block(), cmp.Or(tableErr, err)
}
