package counter

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"
)

const (
	// levelReach is how many polls on either side give the level that the rhythm is measured against.
	levelReach = 8
	// maxBeatsPerPoll is where one beat more or less moves a reading by 5%, which no longer matters.
	maxBeatsPerPoll = 20
	// maxMinorBeats is where one beat moves a reading by a quarter.
	maxMinorBeats = 4
	// minLinePower is how far a spectral line must stand above the mean power for a search to be
	// worth its cost. Noise does so in about one block of fifty.
	minLinePower = 10
	// Rhythms are tried this many to a step of the block's spectrum, which keeps the phase right to a sixteenth across the block.
	trialsPerLine = 8
	// minRhythmScore is the F statistic from which a rhythm is believed. Noise reaches about 25 at the best of all trials.
	minRhythmScore = 45
	// maxUnknownShare of a block may be missed or idle. A link that idles more hides its beat.
	maxUnknownShare = 0.2
	// fewShare of the polls can be lined up by chance, among all the trials.
	fewShare = 0.12
	// clearStep is how many deviations of the short and the long polls lie between them when none is mistaken.
	clearStep = 5
	// minLongPolls of a block must hold the extra beat, and as many lack it. Fewer are single events.
	minLongPolls = 4
)

// rhythm is how a device's beat shows in a block of polls.
type rhythm struct {
	beatsPerPoll float64
	phase        float64 // of the last poll, in beats
	unmistakable bool
	level, noise float64 // as in beatTracking
}

// pattern is a way to mark some polls of a block as long: those at which share*poll + phase has just passed a whole number.
type pattern struct {
	share, phase float64
	// long and short are the mean relative amounts of the two kinds of poll, and score the F statistic of their difference.
	long, short, score float64
}

// findRhythm looks for amounts that hold k and k+1 beats in an even rhythm. Zero stands for an amount that says nothing.
func findRhythm(amounts []float32, poll time.Duration) (r rhythm, found bool) {
	var relative [beatBlock]float64
	if known := relativeToLevel(amounts, &relative); known < (1-maxUnknownShare)*beatBlock || !hasLine(&relative) {
		return r, false
	}
	best := bestPattern(&relative)
	if best.score < minRhythmScore || best.isCoincidence(&relative) {
		return r, false
	}

	// Long and short polls must stand as k+1 to k. Jitter puts some polls on the wrong side of a refresh,
	// which narrows that step. Where it stands clear of the noise, the highest amounts give it wherever they fall.
	step := best.long/best.short - 1
	r.noise = step * math.Sqrt(beatBlock*best.share*(1-best.share)/best.score)
	if ranked, noise := stepByRank(&relative, best.share); ranked > clearStep*noise {
		step = ranked
		r.noise = noise
	}
	fewer := max(1, math.Round(1/step))
	stepFits := math.Abs(math.Log(step*fewer)) < 0.3
	r.beatsPerPoll = fewer + best.share
	// So small a step is worth a new window only where it dominates the traffic's own noise.
	minor := fewer > maxMinorBeats && best.score < beatBlock
	if !stepFits || minor || fewer > maxBeatsPerPoll || isTimedJob(best.share, poll) {
		return r, false
	}
	_, r.phase = math.Modf(best.phase + best.share*(beatBlock-1))
	r.level = meanOfKnown(amounts[beatBlock-2*levelReach:]) / r.beatsPerPoll
	r.unmistakable = best.score > 3*minRhythmScore && min(best.share, 1-best.share) > fewShare
	return r, r.level > 0 && !areKeepAlives(amounts, r.beatsPerPoll)
}

func bestPattern(relative *[beatBlock]float64) (best pattern) {
	const (
		coarseStep = 1. / (trialsPerLine * beatBlock)
		leastShare = float64(minLongPolls) / beatBlock
	)
	try := func(share float64) {
		if share >= leastShare && share <= 1-leastShare {
			best = betterPattern(best, share, relative)
		}
	}
	for share := coarseStep; share < 1; share += coarseStep {
		try(share)
	}
	// A coarse trial can miss a rare rhythm and hit a multiple of it.
	found := best.share
	for _, share := range [...]float64{found, found / 2, found / 3, 1 - (1-found)/2, 1 - (1-found)/3} {
		for trial := -trialsPerLine; trial <= trialsPerLine; trial++ {
			try(share + float64(trial)*coarseStep/trialsPerLine)
		}
	}
	return best
}

// isCoincidence reports whether a pattern with few polls of one kind has only picked some of many bursts or dips.
func (p pattern) isCoincidence(relative *[beatBlock]float64) bool {
	few := min(p.share, 1-p.share)
	if few > fewShare {
		return false
	}
	longAreFew := p.share < fewShare
	middle := p.share / 2
	if !longAreFew {
		middle += 0.5
	}
	halfway := (p.long + p.short) / 2
	var inPattern, stray int
	for i, value := range relative {
		if standsOut := value > 0 && (value > halfway) == longAreFew; !standsOut {
			continue
		}
		// The distance is from the middle of the few polls' phases. A poll to either side allows for jitter.
		distance := math.Abs(math.Remainder(p.phase+p.share*float64(i)-middle, 1))
		if distance < 1.5*few+1./phaseCells {
			inPattern++
		} else {
			stray++
		}
	}
	return inPattern < minLongPolls || 4*stray > inPattern
}

// stepByRank takes the highest amounts for the long polls. It gives their step over the rest, and the deviation within the two kinds.
func stepByRank(relative *[beatBlock]float64, share float64) (step, deviation float64) {
	sorted := *relative
	slices.Sort(sorted[:])
	known := slices.DeleteFunc(sorted[:], func(value float64) bool { return value == 0 })
	split := min(max(int(math.Round((1-share)*float64(len(known)))), 2), len(known)-2)
	short, shortVariance := stat.MeanVariance(known[:split], nil)
	long, longVariance := stat.MeanVariance(known[split:], nil)
	return long/short - 1, math.Sqrt((1-share)*shortVariance+share*longVariance) / short
}

// isTimedJob reports whether the long or the short polls recur in whole minutes. A job on a timer
// gives that rhythm too, so it is no evidence against the reader.
func isTimedJob(share float64, poll time.Duration) bool {
	const tolerance = 0.02 // the error of a rare rhythm's share, where its job may fall into either of two polls
	cycle := poll.Minutes() / min(share, 1-share)
	return cycle > 0.5 && near(math.Round(cycle), cycle, tolerance)
}

// areKeepAlives reports whether most beats hold no more than one. They come whole, and so have such a rhythm of their own.
func areKeepAlives(amounts []float32, beatsPerPoll float64) bool {
	slight := 0
	for _, amount := range amounts {
		if float64(amount) < maxKeepAlive*beatsPerPoll {
			slight++
		}
	}
	return 2*slight > len(amounts)
}

func meanOfKnown(amounts []float32) float64 {
	var sum, known float64
	for _, amount := range amounts {
		if amount > 0 {
			sum += float64(amount)
			known++
		}
	}
	return sum / max(1, known)
}

// relativeToLevel divides each amount by the mean of those around it, and returns how many are known.
func relativeToLevel(amounts []float32, relative *[beatBlock]float64) (known float64) {
	// maxRelative is above any long poll, and keeps one burst from drowning a rhythm.
	const maxRelative = 2.5
	for i, amount := range amounts {
		if amount > 0 {
			level := meanOfKnown(amounts[max(0, i-levelReach):min(len(amounts), i+levelReach+1)])
			relative[i] = min(float64(amount)/level, maxRelative)
			known++
		}
	}
	return known
}

type spectrumMemory struct {
	transform    *fourier.FFT
	values       [2 * beatBlock]float64 // padded, so that a line between two steps is not missed
	coefficients [beatBlock + 1]complex128
}

var spectrumPool = sync.Pool{New: func() any { return &spectrumMemory{transform: fourier.NewFFT(2 * beatBlock)} }}

// hasLine is a quick test that something may recur, or that there are single long polls, whose lines are many and weak.
func hasLine(relative *[beatBlock]float64) bool {
	m, _ := spectrumPool.Get().(*spectrumMemory)
	defer spectrumPool.Put(m)
	var previous, squares, fourthPowers float64
	for i, value := range relative {
		// Differences flatten the spectrum of traffic, whose slow scales would otherwise pass for lines.
		deviation := 0.0
		if value > 0 {
			deviation = value - 1
		}
		m.values[i] = deviation - previous/3
		previous = deviation
		square := m.values[i] * m.values[i]
		squares += square
		fourthPowers += square * square
	}
	// Twice the kurtosis of noise.
	if fourthPowers*beatBlock > 6*squares*squares {
		return true
	}
	for _, c := range m.transform.Coefficients(m.coefficients[:], m.values[:]) {
		if real(c*cmplx.Conj(c)) > minLinePower*squares {
			return true
		}
	}
	return false
}

// betterPattern returns the best pattern with this share of long polls, if it beats the one given.
// It folds the block by the rhythm, and slides the stretch of long polls around the fold.
func betterPattern(best pattern, share float64, relative *[beatBlock]float64) pattern {
	var sums, counts [phaseCells]float64
	var sum, squares, count float64
	// Phases are fractions of 2^32, which wrap by themselves.
	const cellShift = 32 - 6
	var phase uint32
	advance := uint32(int64(share * (1 << 32)))
	for _, value := range relative {
		if value > 0 {
			sums[phase>>cellShift] += value
			counts[phase>>cellShift]++
			sum += value
			squares += value * value
			count++
		}
		phase += advance
	}
	variation := squares - sum*sum/count

	width := min(max(int(math.Round(share*phaseCells)), 1), phaseCells-1)
	var longSum, longCount float64
	for cell := range width {
		longSum += sums[cell]
		longCount += counts[cell]
	}
	for first := range phaseCells {
		shortCount := count - longCount
		if min(longCount, shortCount) >= minLongPolls {
			long, short := longSum/longCount, (sum-longSum)/shortCount
			explained := (long - short) * (long - short) * longCount * shortCount / count
			score := explained / max(variation-explained, minNoise*minNoise*count) * count
			if long > short && score > best.score {
				best = pattern{share: share, phase: 1 - float64(first)/phaseCells, long: long, short: short, score: score}
			}
		}
		entering := (first + width) % phaseCells
		longSum += sums[entering] - sums[first]
		longCount += counts[entering] - counts[first]
	}
	return best
}
