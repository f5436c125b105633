package estimate

import (
	"math"
	"slices"
)

// TailIndex estimates the tail index of independent samples by maximum likelihood, above the lowest
// threshold from which a power law fits. Samples that are not positive and finite are ignored.
// The samples may be in any order, and are not changed.
//
// Whole numbers may follow Zipf's law, P(X = k) ~ k^-(alpha+1), or a Pareto law rounded in any direction.
// The power law may be cut off by truncation, by clipping, or by an exponential factor on its density or
// survival function; Alpha is then the index below [Tail.CutOff]. The 95% interval covers each of these
// laws that the samples do not rule out, so it need not be symmetric.
func TailIndex(samples []float64) (Tail, error) {
	sorted := sortedPositive(samples)
	if len(sorted) < minTailValues || !hasDistinct(sorted, minTailDistinct) {
		return noTail, ErrTooLittleData
	}
	t := searchThresholds(candidateTails(sorted))
	if !finite(t.Alpha.Hi) || t.Alpha.Lo == t.Alpha.Hi {
		return noTail, ErrTooLittleData
	}
	return t, nil
}

// candidateTails gives the histogram above each threshold that has enough data, lowest first.
func candidateTails(sorted []float64) (tails []sampleBins) {
	// Each candidate keeps at most this share of the values above the one before.
	// Closer candidates waste fewer values, but take more fits.
	const candidateShare = 0.8
	all := binSamples(sorted)
	most := all.total
	for i, edge := range all.edges {
		above := sorted[countBelow(sorted, edge):]
		if len(above) < minTailValues || !hasDistinct(above, minTailDistinct) {
			break
		}
		if float64(len(above)) <= most {
			tails = append(tails, all.from(i))
			most = candidateShare * float64(len(above))
		}
	}
	return tails
}

// searchThresholds takes the lowest threshold above which a power law holds. Failing that, it gives the slope above the highest.
func searchThresholds(tails []sampleBins) Tail {
	lowest := chooseLaw(tails[0])
	rivals := wholeSampleRivals(lowest)
	t := Tail{Overall: lowest.slopeOnly()}
	c := lowest
	for i, bins := range tails {
		if i > 0 {
			c = chooseLaw(bins)
		}
		if !c.fits() || !c.hasBody() {
			continue
		}
		t.PowerLaw = c.beatsRivals(rivals)
		if !t.PowerLaw && c.best.shape != purePower {
			continue
		}
		t.Alpha = c.interval()
		if bins.raised {
			c, t.Alpha = clearOfBody(c, tails[i+1:])
		}
		t.Threshold = c.bins.edges[0]
		if t.PowerLaw {
			t.CutOff = c.cutOffAt()
		}
		return t
	}
	t.Alpha = c.slopeOnly()
	t.Threshold = c.bins.edges[0]
	return t
}

// clearOfBody allows for the body of the distribution, which is no power law, reaching above the threshold too faintly for the tests to see, and biasing the index.
// It moves up by one threshold, and widens the interval to hold that of a much higher one.
func clearOfBody(first lawChoice, higher []sampleBins) (lawChoice, Interval) {
	const (
		// Keeping this share doubles the standard error, and leaves little of a body.
		checkShare = 0.2
		// Fewer values would widen the interval by their noise alone.
		minCheckValues = 100
	)
	agrees := func(c lawChoice) bool {
		return c.hasBody() && (c.cutOffAt() > 0) == (first.cutOffAt() > 0)
	}
	chosen := first
	if len(higher) > 0 {
		if next := chooseLaw(higher[0]); agrees(next) {
			chosen = next
		}
	}
	alpha := chosen.interval()
	enough := max(minCheckValues, checkShare*first.bins.total)
	if i := slices.IndexFunc(higher, func(b sampleBins) bool { return b.total < enough }); i > 1 {
		if check := chooseLaw(higher[i-1]); agrees(check) {
			alpha.cover(check.best, z95)
		}
	}
	return chosen, alpha
}

// slopeOnly is the index of the best pure power law, whether or not it suits the values.
func (c lawChoice) slopeOnly() Interval {
	best := likeliest(c.pure)
	return ratioInterval(best.slope, math.Exp(z95*best.slopeError()/best.slope))
}
