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
	minOverflowSlots  = 10   // expected in the trace; fewer are too few to measure a probability
	maxDispersionMiss = 2    // the factor between the model's dispersion curve and the trace's
	maxAllHoursExcess = 1.01 // the factor between the rates that all hours and the busy ones need
)

func (a *Answer) columns() []Traffic { return append(slices.Clone(a.Traffic), a.Norros) }

// RateTable is the link rates needed, as rows of text.
func (a *Answer) RateTable() [][]string {
	rows := [][]string{
		{"Link rate"},
		{"peak-rate allocation"},
		{"bufferless multiplexing"},
		{"shared buffer of " + a.Unit.Size(a.Buffer)},
	}
	for _, t := range a.columns() {
		column := []string{t.Name, a.Unit.Rate(t.Peak), a.Unit.Rate(t.Bufferless), a.Unit.Rate(t.Buffered)}
		for i, cell := range column {
			rows[i] = append(rows[i], cell)
		}
	}
	return rows
}

// Basis says what the mean is, and on which hours the link is sized.
func (a *Answer) Basis() string {
	basis := "The mean is " + a.Unit.Rate(a.MeanRate)
	if a.Unit.Bits == 0 && !a.Unit.Packets {
		basis += ", in the series' own unit"
	}
	b := a.Busy
	if b == nil {
		return basis + "."
	}
	basis += fmt.Sprintf(". The link has a daily cycle, so it is sized on its busy hours:\n%s on %d days, when the mean is %s.",
		b, b.Days, a.Unit.Rate(a.SizedMeanRate))
	if b.QuietDays > 0 {
		basis += fmt.Sprintf(" Quiet days left out: %d.", b.QuietDays)
	}
	return basis
}

func (a *Answer) busyCaveats() (caveats []string) {
	if a.cycleDrifts {
		return []string{"The link has a daily cycle, but it drifts against the clock; check the times, or --slot. " +
			"All hours are used, so overflow in the busy ones is likelier than this says."}
	}
	if a.unusedBusy != nil {
		return []string{fmt.Sprintf("The link has a daily cycle, but its busy hours, %s, are too few or too even to size it on. "+
			"All hours are used, so overflow in the busy ones is likelier than this says.", a.unusedBusy)}
	}
	if a.Busy == nil {
		return nil
	}
	if a.Utilization >= 1 {
		caveats = append(caveats, "This link is slower than the mean of the busy hours, so its queue grows for as long as they last. "+
			"The overflow curve runs them together; --all-hours lets the queue drain at night.")
	}
	trace := a.Traffic[0]
	if max(a.allHours.Bufferless/trace.Bufferless, a.allHours.Buffered/trace.Buffered) > maxAllHoursExcess {
		caveats = append(caveats, fmt.Sprintf("Bursts at other hours need more. Over all hours, the trace needs %s without a buffer "+
			"and %s with it; see --all-hours.", a.Unit.Rate(a.allHours.Bufferless), a.Unit.Rate(a.allHours.Buffered)))
	}
	if a.Busy.Widened {
		caveats = append(caveats, "Less busy hours were taken in to have enough slots; more days would give a sharper answer.")
	}
	return caveats
}

// Caveats are the reasons to doubt this answer.
func (a *Answer) Caveats() []string {
	scale := a.Slot.String()
	if a.Unit.NoClock {
		scale = "one slot"
	}
	caveats := append(a.busyCaveats(), "These rates hold for averages over "+scale+". "+
		"Bursts shorter than a slot are not seen, so a buffer below one slot's traffic needs more than this says.")
	if a.blend > 0 {
		caveats = append(caveats, fmt.Sprintf("The export may have blended its polls over %v. That lowers the peaks and raises H, "+
			"so the bufferless rates may be too low. Export the raw counter to be sure.", a.blend))
	}
	if a.Probability*float64(a.Slots) < minOverflowSlots {
		caveats = append(caveats, fmt.Sprintf(
			"%d slots cannot show a probability of %g: the simulated rates are only those at which no more was seen.",
			a.Slots, a.Probability))
	}
	switch {
	case a.steady:
	case a.Busy != nil:
		caveats = append(caveats, "The level moves within the busy hours, or from day to day. Go by the trace.")
	default:
		caveats = append(caveats, "The series is not stationary. Go by the trace, or size the link on its busy hour.")
	}
	if f := a.Fits[0]; f.Worst() > maxDispersionMiss {
		caveats = append(caveats, fmt.Sprintf(
			"The model %s misses the dispersion curve by a factor of %.2g; go by the trace.", f.Model, f.Worst()))
	}
	return caveats
}

// overflowTable is the chance of overflow at each buffer size, as rows of text.
func (a *Answer) overflowTable() [][]string {
	rows := [][]string{{"Buffer"}}
	for _, buffer := range a.Buffers {
		rows = append(rows, []string{a.Unit.Size(buffer)})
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
	fmt.Fprintf(&b, "%s\n\n", a.Basis())
	fmt.Fprintf(&b, "Chance of overflow on a link of %s (%.0f%% used):\n", a.Unit.Rate(a.Rate), 100*a.Utilization)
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
	type busyHours struct {
		From      int     `json:"from"`
		Hours     int     `json:"hours"`
		UTC       bool    `json:"utc"`
		Days      int     `json:"days"`
		QuietDays int     `json:"quiet_days"`
		MeanRate  float64 `json:"mean_rate"`
	}
	answer := struct {
		MeanRate    float64   `json:"mean_rate"`
		LinkRate    float64   `json:"link_rate"`
		Buffer      float64   `json:"buffer"`
		Probability float64   `json:"probability"`
		Buffers     []float64 `json:"buffers"`
		Traffic     []traffic `json:"traffic"`
		Caveats     []string  `json:"caveats"`
		Bits        float64   `json:"bits_per_count,omitzero"`
		Busy        busyHours `json:"busy_hours,omitzero"`
	}{
		MeanRate:    a.MeanRate,
		LinkRate:    a.Rate,
		Buffer:      a.Buffer,
		Probability: a.Probability,
		Buffers:     a.Buffers,
		Caveats:     a.Caveats(),
		Bits:        a.Unit.Bits,
	}
	if b := a.Busy; b != nil {
		answer.Busy = busyHours{From: b.From, Hours: b.Hours, UTC: b.OnClock, Days: b.Days, QuietDays: b.QuietDays, MeanRate: a.SizedMeanRate}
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
