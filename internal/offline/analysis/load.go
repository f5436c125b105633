package analysis

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window"
)

// Headline says how full the link is, and then how bursty. The [Finding.Verdict] begins with it.
func (f Finding) Headline() []string {
	if f.Series.Kind == dataset.Samples {
		return nil
	}
	if f.Series.Growing || math.IsNaN(f.MeanRate) {
		return []string{f.memorySentence()}
	}
	sentences := []string{f.meanSentence(), f.peakSentence()}
	if !math.IsNaN(f.Rates.Max) {
		sentences = append(sentences, fmt.Sprintf("The busiest %[1]s measured %[2]s. Bursts much shorter than a %[1]s can pass unseen.",
			f.slotName(), f.rateOnLink(f.Rates.Max)))
	}
	sentences = append(sentences, f.speedDoubts()...)
	return append(sentences, f.memorySentence())
}

func (f Finding) rate(x float64) string { return f.Series.Unit.Rate(x) }

func (f Finding) meanSentence() string {
	sentence := "The mean is " + f.rate(f.MeanRate)
	if !math.IsNaN(f.Rates.P95) {
		sentence += ", and the 95th percentile " + f.rate(f.Rates.P95)
		if f.Limit > 0 {
			sentence += fmt.Sprintf(" (%s of the link's %s)", f.utilization(f.Rates.P95), f.rate(f.Limit))
		}
	}
	if u := f.Series.Unit; u.Bits == 0 && !u.Packets {
		sentence += ", in the series' own unit"
	}
	return sentence + "."
}

func (f Finding) peakSentence() string {
	name := "peak between polls"
	if f.Series.Kind == dataset.Packets {
		name = "peak within slots"
	}
	if f.PeakWithheld != "" {
		return fmt.Sprintf("The %s is not estimated: %s.", name, f.PeakWithheld)
	}
	r := f.Rates
	if !window.IsVague(r.PeakLo, r.PeakHi) {
		return fmt.Sprintf("The %s is an estimated %s, and likely %s: 1%% of intervals of %s exceed it.",
			name, f.rateOnLink(r.Peak), f.peakRange(), f.peakInterval())
	}
	likely := f.peakRange()
	if f.Limit > 0 {
		likely += fmt.Sprintf(" (%s to %s of the link)", f.utilization(r.PeakLo), f.utilization(r.PeakHi))
	}
	return fmt.Sprintf("The %s is likely %s: 1%% of intervals of %s exceed it. The best guess is %s, and %s would narrow the range.",
		name, likely, f.peakInterval(), f.rate(r.Peak), f.finerSlots())
}

func (f Finding) slotName() string {
	if f.Series.Kind == dataset.Packets {
		return "slot"
	}
	return "poll"
}

func (f Finding) finerSlots() string {
	if f.Series.Kind == dataset.Packets {
		return "a shorter --slot"
	}
	return "faster polls"
}

// rateOnLink adds the share of the link's speed, if that is known.
func (f Finding) rateOnLink(x float64) string {
	if f.Limit == 0 {
		return f.rate(x)
	}
	return fmt.Sprintf("%s (%s of the link)", f.rate(x), f.utilization(x))
}

func (f Finding) peakRange() string {
	if math.IsNaN(f.Rates.Peak) {
		return "-"
	}
	return f.rate(f.Rates.PeakLo) + " to " + f.rate(f.Rates.PeakHi)
}

func (f Finding) peakInterval() string {
	switch {
	case math.IsNaN(f.Rates.PeakSlot):
		return "-"
	case f.Series.Unit.NoClock:
		return fmt.Sprintf("%.3g slots", f.Rates.PeakSlot)
	}
	return time.Duration(math.Round(f.Rates.PeakSlot * float64(time.Second))).String()
}

// utilization is a dash if the rate or the link's speed is not known.
func (f Finding) utilization(rate float64) string {
	percent := 100 * rate / f.Limit
	switch {
	case f.Limit == 0 || math.IsNaN(rate):
		return "-"
	case percent < 10:
		return fmt.Sprintf("%.2g%%", percent)
	}
	return fmt.Sprintf("%.0f%%", percent)
}

// speedDoubts are the reasons not to trust the utilisation.
func (f Finding) speedDoubts() (sentences []string) {
	const pollJitter = 1.05 // a late poll makes a full link seem a few percent faster than it is
	if f.Limit > 0 && f.Series.Unit.Bits == 0 {
		sentences = append(sentences, "The link's speed is compared as if the values were bytes, which nothing says they are.")
	}
	if f.Series.LimitDisproved || f.Limit > 0 && f.Rates.P99 > pollJitter*f.Limit {
		sentences = append(sentences, "Measured slots exceed the link's speed, so check the speed and the unit.")
	}
	return sentences
}

// whyNoPeak is empty if there is a peak.
func whyNoPeak(e *window.Estimate, settings *window.Settings) string {
	switch {
	case !math.IsNaN(e.Rates.Peak):
		return ""
	case e.Growing:
		return "the values only grow"
	case e.Slot <= 0:
		return "the length of a slot is not known"
	case !settings.PeakSlotSuits(e.Slot.Seconds()):
		shortest := (e.Slot / window.MaxPeakRatio).Round(time.Microsecond)
		return fmt.Sprintf("it has been checked only from a whole slot down to 1/%d of one; give a --peak-slot from %v to %v",
			window.MaxPeakRatio, shortest, e.Slot)
	case e.Condition == window.WarmingUp:
		return "there are too few slots"
	case e.Condition == window.Mistimed, e.TimingNoise > 0 && math.IsNaN(e.Roughness.Variance):
		return "the readings' times are too far off"
	case e.Condition == window.Gappy:
		return "there are too many gaps"
	case e.Condition == window.Constant:
		return "the slots do not vary"
	case math.IsNaN(e.Roughness.Variance):
		return "the slots do not show how fast the traffic varies"
	}
	return "some values are negative, which traffic cannot be"
}

// loadColumns has the utilisations if any of the findings knows its link's speed.
func (f Finding) loadColumns(withSpeed bool) (header, row []string) {
	header = []string{"Mean", "95th percentile", "Busiest poll", "Peak's range", "Peak (estimate)", "Over"}
	mean := f.MeanRate
	if f.Series.Growing {
		mean = math.NaN()
	}
	row = []string{f.rate(mean), f.rate(f.Rates.P95), f.rate(f.Rates.Max), f.peakRange(), f.rate(f.Rates.Peak), f.peakInterval()}
	if withSpeed {
		header = append(header, "Used at 95th", "At busiest", "At peak")
		row = append(row, f.utilization(f.Rates.P95), f.utilization(f.Rates.Max), f.utilization(f.Rates.Peak))
	}
	return header, row
}

func anyHasSpeed(findings []Finding) bool {
	return slices.ContainsFunc(findings, func(f Finding) bool { return f.Limit > 0 })
}

// LoadTable is the headlines of many series, as rows of text and the notes that go under them. Samples have none.
func LoadTable(findings []Finding) (rows [][]string, notes []string) {
	withSpeed := anyHasSpeed(findings)
	for _, f := range findings {
		if f.Series.Kind == dataset.Samples {
			continue
		}
		header, row := f.loadColumns(withSpeed)
		if rows == nil {
			rows = append(rows, slices.Concat([]string{"Series"}, header, []string{"Bursts"}))
		}
		rows = append(rows, slices.Concat([]string{f.Series.Name()}, row, []string{record.WordsFor(f.Condition).Label}))
	}
	if rows == nil {
		return nil, nil
	}
	return rows, loadNotes(findings)
}

func loadNotes(findings []Finding) []string {
	var doubts doubtList
	for _, f := range findings {
		doubts.add(f)
	}
	return doubts.notes()
}

// doubt is a caveat, and the series that it concerns.
type doubt struct {
	sentence    string
	first, last *dataset.Series
	others      int
}

// doubtList gathers the doubts of findings that come series by series.
type doubtList []doubt

func (l *doubtList) add(f Finding) {
	sentences := f.speedDoubts()
	if f.PeakWithheld != "" {
		sentences = append(sentences, "No peak: "+f.PeakWithheld+".")
	}
	if window.IsVague(f.Rates.PeakLo, f.Rates.PeakHi) {
		sentences = append(sentences, "Go by the peak's range, which is wide; "+f.finerSlots()+" would narrow it.")
	}
	for _, sentence := range sentences {
		i := slices.IndexFunc(*l, func(d doubt) bool { return d.sentence == sentence })
		if i < 0 {
			*l = append(*l, doubt{sentence: sentence, first: f.Series, last: f.Series})
		} else if d := &(*l)[i]; d.last != f.Series {
			d.last = f.Series
			d.others++
		}
	}
}

// notes explains the peak, and gives each doubt once, with the first series that it concerns.
func (l *doubtList) notes() []string {
	notes := []string{
		"The peak is an estimate of the rate that 1% of the intervals under 'Over' exceed, between polls.",
		"Its range holds it about nine times in ten, but bursts much shorter than a poll can pass unseen.",
	}
	for _, d := range *l {
		names := d.first.Name()
		if d.others > 0 {
			names += fmt.Sprintf(" and %d more", d.others)
		}
		notes = append(notes, fmt.Sprintf("%s (%s)", d.sentence, names))
	}
	return notes
}

// addLoad gives a JSON object the rates in bits per second, where the series is known to count data.
func (f Finding) addLoad(object map[string]any) {
	if f.PeakWithheld != "" {
		object["peak_withheld"] = f.PeakWithheld
	}
	if headline := f.Headline(); headline != nil && !f.Sliding {
		object["summary"] = headline
	}
	u := f.Series.Unit
	if u.Bits == 0 || u.NoClock || f.Series.Growing || f.Series.Kind == dataset.Samples {
		return
	}
	object["bits_per_count"] = u.Bits
	for key, rate := range map[string]float64{
		"mean_bps":    f.MeanRate,
		"p95_bps":     f.Rates.P95,
		"max_bps":     f.Rates.Max,
		"peak_bps":    f.Rates.Peak,
		"peak_bps_lo": f.Rates.PeakLo,
		"peak_bps_hi": f.Rates.PeakHi,
	} {
		if bits := rate * u.Bits; !math.IsNaN(bits) && !math.IsInf(bits, 0) {
			object[key] = bits
		}
	}
	if f.Limit > 0 {
		object["link_speed"] = f.Limit * u.Bits
	}
}
