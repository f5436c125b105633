package estimate

// A period that begins at a random moment leaves a part of a slot at either end. A run of n slots then
// stands for a period of at least n + shift slots, exactly so on average over the moment at which it began.
const (
	idleRunShift    = 0.5  // idle slots leave out both ends of an OFF period
	touchedRunShift = -1.5 // slots with any traffic claim both ends of an ON period
	halfFullShift   = -0.5 // slots over half full round each end
)

// shortestResolved is the length, in slots, from which periods are fitted. The moment at which
// a period begins blurs its length by a slot, which from here on lifts an index by under 2%.
const shortestResolved = 2.5

// Where many pauses are only just long enough to show, shorter ones were missed. A missed pause joins two ON periods, so their index reads low.
const (
	// biasPerBarePause is the relative error of that index, divided by the share of pauses that only just show.
	biasPerBarePause = 1.5
	// maxBarePauses is the share above which the index is withheld.
	maxBarePauses = 0.15
)

// measureIdlePeriods fills in what follows from the Idle rule. It leaves a.periods split at the threshold.
func (a *Analyzer) measureIdlePeriods(o Options, r *Result) {
	w, periods := &a.window, &a.periods
	a.survey.take(w, o.OnThreshold)
	if !a.survey.switchesWithinSlots(o.Polled) {
		periods.splitAtThreshold(w, o.OnThreshold, censorAtShares)
		r.POn = periods.pOn()
		r.Off = periods.off().binned().searchedTail()
		r.On = periods.on().binned().searchedTail()
		return
	}

	rate := a.survey.usualRate()
	r.Sender = Sender{WithinSlots: true, Steady: rate > 0 && a.survey.keepsTo(rate, w)}
	var barePauses float64
	if r.Sender.Steady {
		periods.splitAtThreshold(w, max(rate/2, o.OnThreshold), o.OnThreshold)
		barePauses = periods.off().shareOf(pausesUnderASlot(w.Values, rate))
		r.On = periods.on().shiftedTail(halfFullShift)
		r.POn = min(1, w.meanAbove(o.OnThreshold)/rate)
	}
	periods.splitAtThreshold(w, o.OnThreshold, o.OnThreshold)
	if !r.Sender.Steady {
		barePauses = periods.off().shareOf(int(periods.off().shortCounts[1]))
		r.On = periods.on().shiftedTail(touchedRunShift)
		busy, inShortRuns := busyTime(w.Values, o.OnThreshold, rate)
		r.POn = busy / float64(w.knownSlots)
		r.Sender.ShortBursts = inShortRuns > busy/2
	}
	r.Off = periods.off().shiftedTail(idleRunShift)

	r.On.Alpha.Hi *= 1 + biasPerBarePause*barePauses
	r.Sender.ShortPauses = barePauses > maxBarePauses
	if r.Sender.ShortPauses || !isUseful(r.On.Alpha) {
		r.On = noTail
	}
	if r.Sender.ShortBursts || (r.Sender.ShortPauses && !r.Sender.Steady) {
		r.POn = nan
	}
	r.On.Overall = periods.on().binned().overall()
	r.Off.Overall = periods.off().binned().overall()
}

// shiftedTail fits the tail of the run lengths plus shift. It begins above the commonest short length, as a sender's
// shortest period can fall anywhere between two thresholds, where no test of fit would notice it.
func (p *periodLengths) shiftedTail(shift float64) Tail {
	shortest := max(shortestResolved-shift, float64(p.onset(shift)+1))
	return p.binnedFrom(int(shortest), shift).searchedTail()
}

// meanAbove is the mean of the known slots, with those up to the threshold taken as empty.
func (w *preparedWindow) meanAbove(threshold float64) float64 {
	if threshold == 0 {
		return w.mean
	}
	var sum float64
	for _, v := range w.Values {
		if v > threshold {
			sum += v
		}
	}
	return sum / float64(w.knownSlots)
}
