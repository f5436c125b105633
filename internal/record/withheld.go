package record

import (
	"cmp"
	"strings"

	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// WhyUnresolved says which of a sender's figures are missing because the polls are too far apart. It is empty if none is.
func WhyUnresolved(s estimate.Sender) string {
	switch {
	case s.ShortPauses && s.Steady:
		return "No alpha_on: many pauses are shorter than a poll, so busy periods run together. Faster polls would part them."
	case s.ShortPauses:
		return "No alpha_on or p_on: many pauses are shorter than two polls, so busy periods run together. Faster polls would part them."
	case s.ShortBursts:
		return "No p_on: most bursts fill no poll, so their length is not known. Faster polls would show it."
	}
	return ""
}

// withheldParts are the reasons why figures are missing. They are joined only when they change, as joining allocates.
type withheldParts struct{ bursts, periods string }

type saidWithheld struct {
	parts withheldParts
	text  string
}

// whyWithheld is empty if H, the tail indices that suit the link and p_on are all given.
func whyWithheld(e *window.Estimate) (why withheldParts) {
	if e.Status != estimate.OK || !e.Hurst.Known() {
		return withheldParts{periods: WordsFor(cmp.Or(e.Condition, window.WarmingUp)).Brief}
	}
	if !e.AlphaBurst.Known() {
		why.bursts = "No alpha_burst: its largest bursts are too few, or have no heavy tail."
	}
	switch unresolved := WhyUnresolved(e.Sender); {
	case e.Rule == estimate.Level && e.AlphaImplied.Known():
		why.periods = "It is never idle, so its senders' periods are hidden."
	case e.Rule == estimate.Level:
		why.periods = "It is never idle, so its senders' periods are hidden. No alpha_implied: that needs long memory, and H between 0.5 and 1."
	case unresolved != "":
		why.periods = unresolved
	case !e.On.Alpha.Known() || !e.Off.Alpha.Known():
		why.periods = "No alpha_on or alpha_off: those periods are too few, or too alike."
	}
	return why
}

func (r *Reporter) withheld(e *window.Estimate) string {
	if why := whyWithheld(e); why != r.whyWithheld.parts {
		r.whyWithheld.parts = why
		r.whyWithheld.text = strings.TrimSpace(why.bursts + " " + why.periods)
	}
	return r.whyWithheld.text
}
