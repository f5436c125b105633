package counter

import (
	"math"
	"time"
)

const (
	// beatBlock readings are searched for a beat at once. They show one of a twentieth of the poll on a link of usual noise.
	beatBlock = 256
	// While there is no beat, searches become rarer, until maxBeatRest readings pass between them.
	maxBeatRest = 2048
	// intervalBeats is the memory of the beat's interval. It keeps one miscounted beat from moving the phase.
	intervalBeats = 4096
	// maxLoss ends a correction that no longer helps. A true beat loses that much by chance less than once in a million polls.
	maxLoss = 3
	// sameRhythm is the precision of a block, in beats per poll.
	sameRhythm = 1. / beatBlock
	// phaseCells divide a beat. With fewer, more polls would fall too near a refresh to call.
	phaseCells = 64
	// The device's clock wanders: with each poll, this share of a cell's weight leaks to each neighbour, and a little to all.
	phaseLeak  = 0.15
	phaseFloor = 1e-5
	// However sure the phase is of a count of beats, it leaves this chance to the other. Counting
	// one too few makes a false peak, which does more harm than a false dip.
	doubtOfFewer, doubtOfMore = 0.04, 0.002
	// minNoise keeps a perfectly steady link from ruling a phase out for good.
	minNoise = 0.01
	// noiseReadings is the memory of the noise.
	noiseReadings = 32
	// A beat that holds over maxLevelFactor times the usual level holds a burst, which says nothing of the time around it.
	maxLevelFactor = 2
	// Each poll repays this share of what corrections owe. The debt swings with the beat, so more would bring the rhythm back.
	repaidShare = 1. / 256
	// maxRepayment is a share of the poll's own traffic, so that an idle one stays idle.
	maxRepayment = 1. / 32
)

// beatCorrector is the stage that allows for a device that refreshes on its own beat, faster than it is polled.
// A reading then holds the traffic of k or k+1 whole beats, in a fixed rhythm that would pass for traffic.
type beatCorrector struct {
	// Rest counts down the readings until the next block begins, and NextRest is how many will follow that block.
	Rest, NextRest int           `json:",omitzero"`
	Block          []float32     `json:",omitzero"` // amounts per poll
	Candidate      float64       `json:",omitzero"` // beats per poll, if the last block showed a rhythm
	Beat           *beatTracking `json:",omitzero"`
}

// beatTracking follows the phase of a beat, as a hidden Markov model.
type beatTracking struct {
	Interval float64 // in nanoseconds
	// Phase is how far into a beat the last poll came, if the first cell is right. Each next cell is one part in phaseCells further.
	Phase   float64
	Weights [phaseCells]float32
	// Level is the traffic of one beat, and Noise the mean size of its relative change from poll to poll.
	Level, Noise float64
	// Usual follows Level slowly, and in logarithms, so that a job hardly moves it.
	Usual float64 `json:",omitzero"`
	// Loss sums how much further from the level the corrected amounts have lately been than those read, in logarithms.
	Loss float64 `json:",omitzero"`
	// Owed is the traffic that was read and has not been passed on. It is negative while the corrections are ahead.
	Owed float64 `json:",omitzero"`
}

// add passes a step on, corrected for a beat if there is one. It reports when it has just found one.
func (c *beatCorrector) add(s step, poll int64, emit func(step)) (found bool) {
	if c.Beat != nil {
		s.Amount = c.Beat.correct(s.Amount, float64(s.Elapsed))
		emit(s)
		if c.Beat.Loss > maxLoss {
			*c = beatCorrector{}
		}
		return false
	}
	emit(s)
	if c.Rest > 0 {
		c.Rest--
		return false
	}
	if c.Block == nil {
		c.Block = make([]float32, 0, beatBlock)
	}
	if polls := s.polls(poll); polls == 1 {
		c.Block = append(c.Block, float32(s.rate()*float64(poll)))
	} else {
		// Missed polls keep their places, so that the rhythm goes on behind them.
		c.Block = append(c.Block, make([]float32, min(polls, int64(beatBlock-len(c.Block))))...)
	}
	if len(c.Block) >= beatBlock {
		c.judgeBlock(poll)
	}
	return c.Beat != nil
}

func (c *beatCorrector) judgeBlock(poll int64) {
	rhythm, found := findRhythm(c.Block[:beatBlock], time.Duration(poll))
	switch {
	case !found:
		*c = beatCorrector{Rest: c.NextRest, NextRest: min(2*c.NextRest+beatBlock, maxBeatRest)}
	case !rhythm.unmistakable && math.Abs(rhythm.beatsPerPoll-c.Candidate) > sameRhythm:
		// Bursts now and then fall in a rhythm by chance, but not in the same one twice.
		*c = beatCorrector{Candidate: rhythm.beatsPerPoll, NextRest: c.NextRest}
	default:
		*c = beatCorrector{Beat: newBeatTracking(rhythm, poll)}
	}
}

func newBeatTracking(r rhythm, poll int64) *beatTracking {
	t := &beatTracking{Interval: float64(poll) / r.beatsPerPoll, Phase: r.phase, Level: r.level, Usual: r.level, Noise: r.noise}
	for cell := range t.Weights {
		distance := float32(min(cell, phaseCells-cell))
		t.Weights[cell] = 1 / (1 + distance*distance)
	}
	return t
}

// correct decides how many beats the amount holds, by the phase and by which count continues the level.
// It only moves traffic between polls: what it adds to one, it takes from those that follow.
func (t *beatTracking) correct(amount, elapsed float64) float64 {
	beats := elapsed / t.Interval
	fewer, part := math.Modf(beats)
	likelihoods := [2]float64{t.likelihood(amount, fewer), t.likelihood(amount, fewer+1)}

	var weights [phaseCells]float64
	var priors, totals [2]float64
	for cell := range weights {
		neighbours := t.Weights[(cell+1)%phaseCells] + t.Weights[(cell+phaseCells-1)%phaseCells]
		prior := (1-2*phaseLeak)*float64(t.Weights[cell]) + phaseLeak*float64(neighbours) + phaseFloor
		_, phase := math.Modf(t.Phase + float64(cell)/phaseCells)
		extra := 0
		if phase+part >= 1 {
			extra = 1
		}
		weights[cell] = prior * likelihoods[extra]
		priors[extra] += prior
		totals[extra] += weights[cell]
	}
	for cell, weight := range weights {
		t.Weights[cell] = float32(weight / (totals[0] + totals[1]))
	}
	_, t.Phase = math.Modf(t.Phase + part)

	// The phase may be sure and yet wrong, so an amount that clearly fits the other count overrules it.
	prior := min(max(priors[1]/(priors[0]+priors[1]), doubtOfFewer), 1-doubtOfMore)
	chanceOfExtra := prior * likelihoods[1] / (prior*likelihoods[1] + (1-prior)*likelihoods[0])
	// A count in doubt is taken between the two, which halves the worst error.
	count := max(1, fewer+chanceOfExtra)
	corrected := amount + (beats-count)*min(amount/count, maxLevelFactor*t.Usual)
	corrected += min(max(repaidShare*t.Owed, -maxRepayment*corrected), maxRepayment*corrected)
	t.Owed += amount - corrected
	if amount > 0 {
		level := amount / count
		distance := min(1, math.Abs(math.Log(level/t.Level)))
		distanceAsRead := min(1, math.Abs(math.Log(amount/beats/t.Level)))
		t.Noise += (distance - t.Noise) / noiseReadings
		t.Loss = max(0, t.Loss+distance-distanceAsRead)
		t.Usual *= math.Pow(level/t.Usual, 1./noiseReadings)
		if fewer <= 2*maxBeatsPerPoll {
			t.Interval *= 1 + (part-totals[1]/(totals[0]+totals[1]))/intervalBeats
		}
		t.Level = (t.Level + level) / 2
	}
	return corrected
}

// likelihood is that of an amount, if it holds so many beats. The law has heavy tails, so that a burst does not overrule the phase.
func (t *beatTracking) likelihood(amount, beats float64) float64 {
	const least = 1e-9
	switch {
	case amount == 0:
		return 1 // an idle link says nothing of the phase
	case beats == 0:
		return least
	}
	z := math.Log(amount/beats/t.Level) / max(t.Noise, minNoise)
	density := 1 / (1 + z*z/6) // Student's law, of about that mean size
	return max(least, density*density*density)
}

func (c *beatCorrector) consistent() bool {
	if len(c.Block) > beatBlock {
		return false
	}
	t := c.Beat
	if t == nil {
		return true
	}
	for _, weight := range t.Weights {
		if weight < 0 {
			return false
		}
	}
	return t.Interval >= 1 && t.Level > 0 && t.Usual > 0 && t.Phase >= 0 && t.Phase < 1
}
