package estimate

import (
	"encoding/json"
	"errors"
	"math"
	"math/cmplx"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
)

const (
	// A profile has a bin for each quarter of an hour of a day, or each half hour of a week.
	// Finer bins would follow sharper edges, but take more memory and average fewer slots.
	dailySeasonBins = 96
	maxSeasonBins   = 336
	// longestDailyPeriod is the longest period that gets dailySeasonBins.
	longestDailyPeriod = 36 * time.Hour
	// minSeasonBins is the fewest that give two harmonics, so that one has a neighbour to judge noise by.
	minSeasonBins = 4

	// cyclesRemembered is how many odd cycles, and how many even ones, are averaged. More are less noisy, but slower to follow a change of habits.
	cyclesRemembered = 4
	// minProfile is a floor on the divisor, which keeps a stray packet in a dead hour from becoming a spike.
	minProfile = 0.05

	// A harmonic is kept if the sum of odd and even cycles has minHarmonicRatio times the power of their
	// difference, averaged over noiseReach harmonics on either side. For noise alone the two are equal on
	// average. A lower ratio would keep weaker harmonics, and more of the traffic's own variation with them.
	minHarmonicRatio = 5
	noiseReach       = 4
)

// Season learns a repeating profile, such as a day or a week, and divides it out.
//
// Odd and even cycles are averaged apart, over about the last eight, and only the
// harmonics on which they agree are kept. A plain average would also remove
// part of the traffic's own slow variation, and so lower H. It needs up to 6 KiB.
//
// The zero value is only for [Season.UnmarshalJSON] to fill; otherwise use [NewSeason].
type Season struct{ state seasonState }

// seasonState is saved as JSON, under these field names.
type seasonState struct {
	Period, Slot time.Duration
	Mean, Weight [2][]float32 // by parity of the cycle, then by bin
}

// NewSeason takes the profile's period, which is counted from the Unix epoch, and the length of a slot.
// Both must be positive, and a period of under four slots is never removed. It panics if slot is zero.
func NewSeason(period, slot time.Duration) *Season {
	bins := dailySeasonBins
	if period > longestDailyPeriod {
		bins = maxSeasonBins
	}
	bins = max(1, min(bins, int(period/slot)))
	s := seasonState{Period: period, Slot: slot}
	for parity := range 2 {
		s.Mean[parity] = make([]float32, bins)
		s.Weight[parity] = make([]float32, bins)
	}
	return &Season{s}
}

// Period is the length of the profile.
func (season *Season) Period() time.Duration { return season.state.Period }

// eachSlot visits the slots, of which the last ends at end, with the position of
// their middle in bins. Positions run over two cycles, an even one and then an odd one.
func (s *seasonState) eachSlot(slots int, end time.Time, visit func(i int, position float64)) {
	bins := float64(len(s.Mean[0]))
	step := bins * float64(s.Slot) / float64(s.Period)
	endPosition := bins * float64(end.UnixNano()%int64(2*s.Period)) / float64(s.Period)
	// Mod keeps the sign, so two cycles are added to make the position positive.
	position := math.Mod(endPosition-(float64(slots)-0.5)*step, 2*bins) + 2*bins
	for i := range slots {
		if position >= 2*bins {
			position = math.Mod(position, 2*bins)
		}
		visit(i, position)
		position += step
	}
}

// Learn takes slots it has not seen before, of which the last ends at end. NaN marks an unknown one.
// It panics if the period is zero, as in the zero Season, and may panic if the period or the slot is negative.
func (season *Season) Learn(values []float64, end time.Time) {
	s := &season.state
	bins := len(s.Mean[0])
	// A bin is a plain mean until its weight reaches this, and from then on an exponentially weighted one.
	maxWeight := max(cyclesRemembered*float32(s.Period/s.Slot)/float32(bins), 1)
	s.eachSlot(len(values), end, func(i int, position float64) {
		if !finite(values[i]) {
			return
		}
		parity, bin := int(position)/bins, int(position)%bins
		weight := &s.Weight[parity][bin]
		mean := &s.Mean[parity][bin]
		*weight = min(*weight+1, maxWeight)
		*mean += (float32(values[i]) - *mean) / *weight
	})
}

// Remove divides the slots by the profile, scaled to a mean of 1, which keeps idle
// slots idle. It returns their mean before that. Until two cycles have been learnt it does nothing.
// It changes values in place, and the last of them ends at end.
func (season *Season) Remove(values []float64, end time.Time) (mean float64, removed bool) {
	profile := season.state.profile()
	if profile == nil {
		return nan, false
	}
	mean = knownMean(values)
	bins := len(profile)
	season.state.eachSlot(len(values), end, func(i int, position float64) {
		// Interpolate between the middles of bins. Adding a cycle keeps the position positive.
		position += float64(bins) - 0.5
		bin := int(position)
		left, right := profile[bin%bins], profile[(bin+1)%bins]
		values[i] /= max(minProfile, left+(position-float64(bin))*(right-left))
	})
	return mean, true
}

// profile is the learnt cycle with a mean of 1, or nil if there is none yet.
func (s *seasonState) profile() []float64 {
	bins := len(s.Mean[0])
	if bins < minSeasonBins {
		return nil
	}
	fft := fourier.NewFFT(bins)
	var harmonics [2][]complex128
	for parity := range harmonics {
		cycle := s.filledCycle(parity)
		if cycle == nil {
			return nil
		}
		harmonics[parity] = fft.Coefficients(nil, cycle)
	}
	agreed := agreedHarmonics(harmonics[0], harmonics[1])
	if agreed == nil {
		return nil
	}
	return fft.Sequence(nil, agreed)
}

// agreedHarmonics returns the harmonics on which even and odd cycles agree, relative to
// their mean level, and zero for the others. It returns nil if that level is not positive.
func agreedHarmonics(even, odd []complex128) []complex128 {
	level := even[0] + odd[0]
	if real(level) <= 0 {
		return nil
	}
	power := func(c complex128) float64 { return real(c * cmplx.Conj(c)) }
	agreed := make([]complex128, len(even))
	agreed[0] = 1
	for h := 1; h < len(agreed); h++ {
		from, to := max(1, h-noiseReach), min(len(agreed), h+noiseReach+1)
		var noise float64
		for near := from; near < to; near++ {
			noise += power(even[near] - odd[near])
		}
		if sum := even[h] + odd[h]; power(sum) > minHarmonicRatio*noise/float64(to-from) {
			agreed[h] = sum / level
		}
	}
	return agreed
}

// filledCycle returns the means of one parity. It takes a bin that this parity has missed from
// the other, or else from the bin before, and returns nil if over 5% of the bins were missed.
func (s *seasonState) filledCycle(parity int) []float64 {
	cycle := make([]float64, len(s.Mean[parity]))
	missed := 0
	// The second pass carries the last bin round to any that are missing at the start.
	for pass := range 2 {
		for bin := range cycle {
			switch {
			case s.Weight[parity][bin] > 0:
				cycle[bin] = float64(s.Mean[parity][bin])
				continue
			case s.Weight[1-parity][bin] > 0:
				cycle[bin] = float64(s.Mean[1-parity][bin])
			default:
				cycle[bin] = cycle[(bin+len(cycle)-1)%len(cycle)]
			}
			if pass == 0 {
				missed++
			}
		}
	}
	if missed > len(cycle)/20 {
		return nil
	}
	return cycle
}

// MarshalJSON saves what has been learnt.
func (season *Season) MarshalJSON() ([]byte, error) { return json.Marshal(&season.state) }

// UnmarshalJSON restores what [Season.MarshalJSON] saved.
// After an error the Season may be partly overwritten, and must not be used.
func (season *Season) UnmarshalJSON(data []byte) error {
	if err := json.Unmarshal(data, &season.state); err != nil {
		return err
	}
	if !season.state.isConsistent() {
		return errors.New("the saved season contradicts itself")
	}
	return nil
}

func (s *seasonState) isConsistent() bool {
	const longestPeriod = math.MaxInt64 / 2 // eachSlot doubles it
	bins := len(s.Mean[0])
	validTimes := s.Slot > 0 && s.Period > 0 && s.Period <= longestPeriod
	validBins := bins >= 1 && bins <= maxSeasonBins
	sameLengths := len(s.Mean[1]) == bins && len(s.Weight[0]) == bins && len(s.Weight[1]) == bins
	return validTimes && validBins && sameLengths
}
