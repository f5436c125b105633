package analysis

import (
	"fmt"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/model/estimate"
)

// finiteVarianceAlpha is the tail index below which a power law has infinite variance.
const finiteVarianceAlpha = 2

// Verdict says in plain words what the finding means, the main point first.
func (f Finding) Verdict() []string {
	if f.Series.Kind == dataset.Samples {
		return []string{samplesVerdict(f.Tail)}
	}
	sentences := f.Headline()
	if f.SlowChange && f.Status == estimate.OK {
		sentences = append(sentences, "A cycle, trend or step above those scales was left out.")
	}
	if sizes := f.burstSizeVerdict(); sizes != "" {
		sentences = append(sentences, sizes)
	}
	if f.Rule != "" {
		sentences = append(sentences, f.periodsVerdict())
		if why := record.WhyUnresolved(f.Sender); why != "" {
			sentences = append(sentences, why)
		}
		if others := f.otherMethods(); len(others) > 0 {
			sentences = append(sentences, "H by other methods, which trends and spikes mislead: "+strings.Join(others, ", ")+".")
		}
	}
	if faults := f.readingFaults(); faults != "" {
		sentences = append(sentences, faults)
	}
	return sentences
}

// otherMethods lists each further estimate of H that is known, with its method.
func (f Finding) otherMethods() (estimates []string) {
	for _, m := range estimate.Methods() {
		if h := f.ByMethod[m]; h.Known() {
			estimates = append(estimates, fmt.Sprintf("%v %.3f", m, h.Value))
		}
	}
	return estimates
}

// readingFaults is a sentence on the faults in the readings, or empty if there were none.
func (f Finding) readingFaults() string {
	q := f.Series.Quality
	dropped := q.Late + q.Repeats + q.Glitches + f.Series.Invalid
	missing := len(f.Series.Values) - f.N
	if q.Wraps+q.Resets+q.Gaps+q.Stalls+dropped > 0 || missing > 0 {
		return fmt.Sprintf("Readings: %d wraps, %d resets, %d gaps, %d stalls, %d dropped; %d slots are unknown.",
			q.Wraps, q.Resets, q.Gaps, q.Stalls, dropped, missing)
	}
	return ""
}

func (f Finding) periodsVerdict() string {
	heavy := func(t estimate.Tail) bool { return t.PowerLaw && t.Alpha.Value < finiteVarianceAlpha }
	switch {
	case f.Rule == estimate.Sources && !f.ChainFits:
		return "The stated sources do not explain this traffic, so no tail index is given for them."
	case f.Rule == estimate.Level && f.AlphaImplied.Known():
		return fmt.Sprintf("The link is never idle, which hides its senders. Transfers with a tail index of %s would give it this H; "+
			"near 2, that figure reads low.", Interval(f.AlphaImplied))
	case f.Rule == estimate.Level:
		return "The link is never idle, which hides its senders. Its H implies no tail index for them."
	case heavy(f.Off) && !f.On.Alpha.Known():
		return "Quiet periods are heavy-tailed; busy ones give no index."
	case !f.On.Alpha.Known() && !f.Off.Alpha.Known():
		return "Busy and quiet periods give no tail index."
	case heavy(f.On) && heavy(f.Off):
		return "Busy and quiet periods are both heavy-tailed: expect some that last very long."
	case heavy(f.On):
		return "Busy periods are heavy-tailed: expect some that last very long."
	case heavy(f.Off):
		return "Quiet periods are heavy-tailed; busy ones show no such tail."
	}
	return "Busy and quiet periods show no heavy tail; an alpha in brackets is only a slope."
}
