package synth

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/interp"

	"github.com/heavytail/heavytail/internal/strict"
)

// The spans that a profile has unless profile_period says otherwise.
const (
	Day  = 24 * time.Hour
	Week = 7 * Day
)

const (
	// firstMonday is 5 January 1970, 00:00 UTC, in nanoseconds. Profiles are counted from it.
	firstMonday = int64(4 * Day)

	maxMultiplier         = 1e6
	shortestProfilePeriod = time.Second
	longestProfilePeriod  = 366 * Day
)

// Profile is a smooth curve on the clock that repeats.
type Profile struct {
	period time.Duration
	parts  int
	curve  interp.FritschButland
}

// NewProfile cuts the period into equal parts, and puts each multiplier at the middle of its part.
// Monotone cubics join them, so the curve is never negative and has the multipliers' mean.
func NewProfile(multipliers []float64, period time.Duration) (*Profile, error) {
	if len(multipliers) == 0 {
		return nil, errors.New("profile_period has no profile to span; add profile = [...], or remove the key")
	}
	if err := strict.CheckRange("profile_period", period, shortestProfilePeriod, longestProfilePeriod); err != nil {
		return nil, err
	}
	for i, multiplier := range multipliers {
		if err := strict.CheckRange(fmt.Sprintf("entry %d of profile", i+1), multiplier, 0, maxMultiplier); err != nil {
			return nil, err
		}
	}
	if slices.Max(multipliers) == 0 {
		return nil, errors.New("profile is all zeros; give it a multiplier above 0")
	}
	// Two parts of the neighbouring periods on either side make the curve smooth where it wraps.
	const overlap = 2
	parts := len(multipliers)
	var middles, values []float64
	for i := -overlap; i < parts+overlap; i++ {
		middles = append(middles, float64(i)+0.5)
		values = append(values, multipliers[(i+overlap*parts)%parts])
	}
	p := &Profile{period: period, parts: parts}
	return p, p.curve.Fit(middles, values)
}

// Phase is the share of the period that has passed at a time, given in nanoseconds since 1970.
func Phase(at int64, period time.Duration) float64 {
	length := int64(period)
	passed := ((at-firstMonday)%length + length) % length
	return float64(passed) / float64(length)
}

// Over is the multiplier of the slot that ends at the given time. A slot that spans several parts gets their mean.
func (p *Profile) Over(end int64, slot time.Duration) float64 {
	partsInSlot := float64(p.parts) * float64(slot) / float64(p.period)
	points := min(int64(math.Ceil(partsInSlot)), int64(p.parts))
	spacing := int64(min(slot, p.period)) / points
	sum := 0.0
	for i := range points {
		at := end - i*spacing - spacing/2
		sum += p.curve.Predict(float64(p.parts) * Phase(at, p.period))
	}
	return max(0, sum/float64(points))
}

// ImpliedPeriod is the span of a profile of that many multipliers: a week if they divide into seven days, and else a day.
func ImpliedPeriod(multipliers int) time.Duration {
	if multipliers%7 == 0 {
		return Week
	}
	return Day
}

// decodeProfile makes the curve of the block's profile, if it has one.
func (s *Spec) decodeProfile(table strict.Table) (err error) {
	if _, given := table["profile_period"]; !given {
		if len(s.Profile) == 0 {
			return nil
		}
		s.ProfilePeriod = ImpliedPeriod(len(s.Profile))
	}
	if _, given := table["carry_rounding"]; !given {
		s.CarryRounding = true // or the quiet hours would be rounded away
	}
	s.profile, err = NewProfile(s.Profile, s.ProfilePeriod)
	return err
}

// blockKeys are the keys of a block with this model. The poisson model has a profile of its own,
// a loop from a random point, and keeps that key unless profile_period asks for the clock.
func (s *Spec) blockKeys(modelKeys []strict.Key, table strict.Table) []strict.Key {
	if _, onClock := table["profile_period"]; onClock {
		modelKeys = slices.DeleteFunc(modelKeys, func(key strict.Key) bool { return key.Name == "profile" })
	}
	isModelKey := func(key strict.Key) bool { return slices.Contains(strict.Names(modelKeys), key.Name) }
	return append(slices.DeleteFunc(strict.KeysOf(s), isModelKey), modelKeys...)
}

// clockFactor scales the slot that ends at the given time, by the cycle and the profile.
func (s *Spec) clockFactor(end int64) float64 {
	if s.profile == nil {
		return s.cycleFactor(end)
	}
	return s.cycleFactor(end) * s.profile.Over(end, s.Slot)
}
