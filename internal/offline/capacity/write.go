package capacity

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/offline/analysis"
)

// Beyond these limits, which are a judgement, the answer gets a caveat.
const (
	minOverflowSlots  = 10 // expected in the trace; fewer are too few to measure a probability
	maxDispersionMiss = 2  // the factor between the model's dispersion curve and the trace's
)

func (a *Answer) columns() []Traffic { return append(slices.Clone(a.Traffic), a.Norros) }

// RateTable is the link rates needed, as rows of text.
func (a *Answer) RateTable() [][]string {
	rows := [][]string{
		{"Link rate per second"},
		{"peak-rate allocation"},
		{"bufferless multiplexing"},
		{"shared buffer of " + analysis.Number(a.Buffer)},
	}
	for _, t := range a.columns() {
		column := []string{t.Name, analysis.Number(t.Peak), analysis.Number(t.Bufferless), analysis.Number(t.Buffered)}
		for i, cell := range column {
			rows[i] = append(rows[i], cell)
		}
	}
	return rows
}

// Caveats are the reasons to doubt this answer.
func (a *Answer) Caveats() []string {
	caveats := []string{"Bursts shorter than a slot are not seen, so a buffer below one slot's traffic needs more than this says."}
	if a.Probability*float64(a.Slots) < minOverflowSlots {
		caveats = append(caveats, fmt.Sprintf(
			"%d slots cannot show a probability of %g: the simulated rates are only those at which no more was seen.",
			a.Slots, a.Probability))
	}
	if !a.Target.Steady {
		caveats = append(caveats, "The series is not stationary. Go by the trace, or size the link on its busy hour.")
	}
	if f := a.Fits[0]; f.Worst > maxDispersionMiss {
		caveats = append(caveats, fmt.Sprintf(
			"The model %s misses the dispersion curve by a factor of %.2g; go by the trace.", f.Model, f.Worst))
	}
	return caveats
}

// overflowTable is the chance of overflow at each buffer size, as rows of text.
func (a *Answer) overflowTable() [][]string {
	rows := [][]string{{"Buffer"}}
	for _, buffer := range a.Buffers {
		rows = append(rows, []string{analysis.Number(buffer)})
	}
	for _, t := range a.columns() {
		rows[0] = append(rows[0], t.Name)
		for i, p := range t.Overflow {
			rows[i+1] = append(rows[i+1], probabilityCell(p))
		}
	}
	return rows
}

func probabilityCell(p float64) string {
	switch {
	case math.IsNaN(p):
		return "-"
	case p == 0:
		return "not seen"
	}
	return fmt.Sprintf("%.1e", p)
}

// WriteText writes the overflow curve and the link rates.
func (a *Answer) WriteText(out io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "The mean is %s a second, in the series' own unit.\n\n", analysis.Number(a.MeanRate))
	fmt.Fprintf(&b, "Chance of overflow on a link of %s a second (%.0f%% used):\n", analysis.Number(a.Rate), 100*a.Utilization)
	curveErr := analysis.WriteTable(&b, a.overflowTable())
	fmt.Fprintf(&b, "\nFor an overflow probability of %g:\n", a.Probability)
	rateErr := analysis.WriteTable(&b, a.RateTable())
	_, err := fmt.Fprintf(out, "%s\n%s\n", b.String(), strings.Join(a.Caveats(), "\n"))
	return cmp.Or(curveErr, rateErr, err)
}

// WriteJSON writes the same as one object.
func (a *Answer) WriteJSON(out io.Writer) error {
	type traffic struct {
		Name       string    `json:"name"`
		Overflow   []float64 `json:"overflow"`
		Peak       float64   `json:"peak_rate,omitzero"`
		Bufferless float64   `json:"bufferless_rate,omitzero"`
		Buffered   float64   `json:"buffered_rate"`
	}
	answer := struct {
		MeanRate    float64   `json:"mean_rate"`
		LinkRate    float64   `json:"link_rate"`
		Buffer      float64   `json:"buffer"`
		Probability float64   `json:"probability"`
		Buffers     []float64 `json:"buffers"`
		Traffic     []traffic `json:"traffic"`
		Caveats     []string  `json:"caveats"`
	}{
		MeanRate:    a.MeanRate,
		LinkRate:    a.Rate,
		Buffer:      a.Buffer,
		Probability: a.Probability,
		Buffers:     a.Buffers,
		Caveats:     a.Caveats(),
	}
	for _, t := range a.Traffic {
		answer.Traffic = append(answer.Traffic, traffic(t))
	}
	if !math.IsNaN(a.Norros.Buffered) {
		answer.Traffic = append(answer.Traffic, traffic{Name: "norros", Overflow: a.Norros.Overflow, Buffered: a.Norros.Buffered})
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(answer)
}
