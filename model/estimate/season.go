package estimate

import (
	"encoding/json"
	"errors"
	"math"
	"math/cmplx"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Season learns a repeating profile, such as a day or a week, and divides it out.
//
// Odd and even cycles are averaged apart, over about the last eight, and only the
// harmonics on which they agree are kept. A plain average would also remove
// part of the traffic's own slow variation, and so lower H. It needs up to 6 KiB.
type Season struct{ s seasonState }

type seasonState struct {
	Period, Slot time.Duration
	Mean, Weight [2][]float32 // by parity of the cycle, then by bin
}

const maxSeasonBins = 336

// NewSeason takes the profile's period, which is counted from the Unix epoch, and the length of a slot.
func NewSeason(period, slot time.Duration) *Season {
	bins := 96
	if period > 36*time.Hour {
		bins = maxSeasonBins
	}
	bins = max(1, min(bins, int(period/slot)))
	s := seasonState{Period: period, Slot: slot}
	for parity := range 2 {
		s.Mean[parity], s.Weight[parity] = make([]float32, bins), make([]float32, bins)
	}
	return &Season{s}
}

// Period is the length of the profile.
func (season *Season) Period() time.Duration { return season.s.Period }

// each visits the slots, of which the last ends at end, with the position of
// their middle in bins. Positions run over two cycles.
func (s *seasonState) each(slots int, end time.Time, visit func(i int, position float64)) {
	bins := float64(len(s.Mean[0]))
	step := bins * float64(s.Slot) / float64(s.Period)
	last := bins * float64(end.UnixNano()%int64(2*s.Period)) / float64(s.Period)
	position := math.Mod(last-(float64(slots)-0.5)*step, 2*bins) + 2*bins
	for i := range slots {
		if position >= 2*bins {
			position = math.Mod(position, 2*bins)
		}
		visit(i, position)
		position += step
	}
}

// Learn takes slots it has not seen before, of which the last ends at end. NaN marks an unknown one.
func (season *Season) Learn(values []float64, end time.Time) {
	s := &season.s
	bins := len(s.Mean[0])
	memory := 4 * float32(s.Period/s.Slot) / float32(bins)
	s.each(len(values), end, func(i int, position float64) {
		if parity, bin := int(position)/bins, int(position)%bins; finite(values[i]) {
			weight, mean := &s.Weight[parity][bin], &s.Mean[parity][bin]
			*weight = min(*weight+1, max(memory, 1))
			*mean += (float32(values[i]) - *mean) / *weight
		}
	})
}

// Remove divides the slots by the profile, scaled to a mean of 1, which keeps idle
// slots idle. It returns their mean before that. Until two cycles have been learnt it does nothing.
func (season *Season) Remove(values []float64, end time.Time) (mean float64, removed bool) {
	profile := season.s.profile()
	if profile == nil {
		return nan, false
	}
	mean, bins := knownMean(values), len(profile)
	season.s.each(len(values), end, func(i int, position float64) {
		position += float64(bins) - 0.5
		bin := int(position)
		low, high := profile[bin%bins], profile[(bin+1)%bins]
		// The floor keeps a stray packet in a dead hour from becoming a spike.
		values[i] /= max(0.05, low+(position-float64(bin))*(high-low))
	})
	return mean, true
}

func (s *seasonState) profile() []float64 {
	bins := len(s.Mean[0])
	if bins < 4 {
		return nil
	}
	fft := fourier.NewFFT(bins)
	var harmonics [2][]complex128
	for parity := range harmonics {
		cycle := s.cycle(parity)
		if cycle == nil {
			return nil
		}
		harmonics[parity] = fft.Coefficients(nil, cycle)
	}
	even, odd := harmonics[0], harmonics[1]
	level := even[0] + odd[0]
	if real(level) <= 0 {
		return nil
	}
	power := func(c complex128) float64 { return real(c * cmplx.Conj(c)) }
	kept := make([]complex128, len(even))
	kept[0] = 1
	for h := 1; h < len(kept); h++ {
		var noise, n float64
		for near := max(1, h-4); near < min(len(kept), h+5); near++ {
			noise, n = noise+power(even[near]-odd[near]), n+1
		}
		if sum := even[h] + odd[h]; power(sum) > 5*noise/n {
			kept[h] = sum / level
		}
	}
	return fft.Sequence(nil, kept)
}

// cycle takes the few bins that one parity has missed from the other, or from the bin before.
func (s *seasonState) cycle(parity int) []float64 {
	cycle, missed := make([]float64, len(s.Mean[parity])), 0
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
			missed += 1 - pass
		}
	}
	if missed > len(cycle)/20 {
		return nil
	}
	return cycle
}

// MarshalJSON saves what has been learnt.
func (season *Season) MarshalJSON() ([]byte, error) { return json.Marshal(&season.s) }

// UnmarshalJSON restores it.
func (season *Season) UnmarshalJSON(data []byte) error {
	s := &season.s
	if err := json.Unmarshal(data, s); err != nil {
		return err
	}
	bins := len(s.Mean[0])
	if s.Slot <= 0 || s.Period <= 0 || s.Period > math.MaxInt64/2 || bins < 1 || bins > maxSeasonBins ||
		len(s.Mean[1]) != bins || len(s.Weight[0]) != bins || len(s.Weight[1]) != bins {
		return errors.New("the saved season contradicts itself")
	}
	return nil
}
