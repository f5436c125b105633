package capacity

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/sample"
)

const (
	hoursPerDay = 24

	// busyShareOfSwing is how far below the top of the daily swing an hour is still busy. Of a sine it takes six hours.
	busyShareOfSwing = 0.15
	// fewestBusySlots is what a model is fitted on. Up to mostBusyHours are taken to reach it.
	fewestBusySlots = 256
	mostBusyHours   = 12
	// A day whose busy hours carry less than this share of the median day's, such as a Sunday, would dilute the loss.
	quietDayShare = 2.0 / 3
)

// BusyHours are the hours of the day on which a link with a daily cycle is sized.
type BusyHours struct {
	// From is the first hour of the day: in UTC if OnClock, and otherwise counted from the first slot.
	From, Hours     int
	OnClock         bool
	Days, QuietDays int // used, and left out
	// Widened reports that less busy hours were taken in to have enough slots.
	Widened bool
	values  []float64 // the known slots of those hours, one day after the other
}

// String names the hours, as in "19:00 to 23:00 UTC".
func (b *BusyHours) String() string {
	span := fmt.Sprintf("%02d:00 to %02d:00", b.From, (b.From+b.Hours-1)%hoursPerDay+1)
	if b.OnClock {
		return span + " UTC"
	}
	return span + " (if the file begins at midnight)"
}

// hourly is a series' known slots, hour by hour, from the midnight before it begins.
type hourly [][]float64

func splitIntoHours(s *dataset.Series) (hours hourly) {
	middle := func(i int) time.Time { return time.Unix(0, s.End(i)).Add(-s.Length / 2) }
	midnight := middle(0).Truncate(hoursPerDay * time.Hour)
	for i, value := range s.Values {
		hour := int(middle(i).Sub(midnight) / time.Hour)
		if !s.Timed {
			hour = int((time.Duration(i)*s.Length + s.Length/2) / time.Hour)
		}
		// A clock that was set in mid-run leaves slots before the start, or years after it.
		strayed := hour < 0 || hour > len(s.Values)+hoursPerDay
		if strayed || math.IsNaN(value) {
			continue
		}
		for len(hours) <= hour {
			hours = append(hours, nil)
		}
		hours[hour] = append(hours[hour], value)
	}
	return hours
}

// means is NaN for an hour with no known slot.
func (h hourly) means() []float64 {
	means := make([]float64, len(h))
	for i, values := range h {
		means[i] = stat.Mean(values, nil)
	}
	return means
}

// findBusyHours returns nil unless the series has a daily cycle. That takes two days to see.
// A cycle that drifts against the clock has no busy hours.
func findBusyHours(s *dataset.Series) (b *BusyHours, drifts bool) {
	if s.Length <= 0 || s.Length > time.Hour || s.Unit.NoClock || len(s.Values) == 0 {
		return nil, false
	}
	hours := splitIntoHours(s)
	means := hours.means()
	if !repeatsDaily(means) {
		return nil, false
	}
	profile := dailyProfile(means)
	top := slices.Max(sample.Known(profile))
	swing := top - slices.Min(sample.Known(profile))
	// Drift flattens the profile. Without it, the swing of a sine is 1.6 times the mean difference over half a day.
	if swing < stat.Mean(differences(means, hoursPerDay/2), nil) {
		return nil, true
	}
	busyAbove := top - busyShareOfSwing*swing
	b = &BusyHours{From: slices.Index(profile, top), Hours: 1, OnClock: s.Timed}
	// Grow from the busiest hour, towards the busier of the two neighbours.
	for b.Hours < hoursPerDay-1 {
		b.collect(hours)
		earlier := (b.From + hoursPerDay - 1) % hoursPerDay
		next := (b.From + b.Hours) % hoursPerDay
		if profile[earlier] > profile[next] || math.IsNaN(profile[next]) {
			next = earlier
		}
		if busy := profile[next] >= busyAbove; !busy {
			if len(b.values) >= fewestBusySlots || b.Hours >= mostBusyHours {
				return b, false
			}
			b.Widened = true
		}
		if next == earlier {
			b.From = earlier
		}
		b.Hours++
	}
	b.collect(hours)
	return b, false
}

// collect takes the slots of the chosen hours, on the days that are not quiet.
func (b *BusyHours) collect(hours hourly) {
	var days [][]float64
	var means []float64
	// It starts a day early, for hours that run past midnight.
	for first := b.From - hoursPerDay; first < len(hours); first += hoursPerDay {
		from := max(first, 0)
		to := min(max(first+b.Hours, 0), len(hours))
		if day := slices.Concat(hours[from:to]...); len(day) > 0 {
			days = append(days, day)
			means = append(means, stat.Mean(day, nil))
		}
	}
	quietBelow := quietDayShare * sample.Median(means)
	b.values, b.Days, b.QuietDays = nil, 0, 0
	for i, day := range days {
		if means[i] < quietBelow {
			b.QuietDays++
			continue
		}
		b.Days++
		b.values = append(b.values, day...)
	}
}

// repeatsDaily reports whether hours a day apart are clearly more alike than hours 6 to 18 apart.
// Under noise, long memory, a trend or a step, the difference only grows with the distance.
func repeatsDaily(means []float64) bool {
	const (
		// The ratio of the two must fall short of 1 by chanceMargin/sqrt(pairs), which is over three
		// of its standard errors for independent hours, and by leastMargin however long the series is.
		chanceMargin = 2.5
		leastMargin  = 0.2
		fewestPairs  = 20 // two days, less a few hours of gaps
	)
	aDayApart := differences(means, hoursPerDay)
	if len(aDayApart) < fewestPairs {
		return false
	}
	var withinADay []float64
	for lag := hoursPerDay / 4; lag <= hoursPerDay*3/4; lag++ {
		withinADay = append(withinADay, differences(means, lag)...)
	}
	margin := max(leastMargin, chanceMargin/math.Sqrt(float64(len(aDayApart))))
	return stat.Mean(aDayApart, nil) < (1-margin)*stat.Mean(withinADay, nil)
}

// differences are the known absolute ones between values that are lag apart.
func differences(x []float64, lag int) (sizes []float64) {
	for i := lag; i < len(x); i++ {
		sizes = append(sizes, math.Abs(x[i]-x[i-lag]))
	}
	return sample.Known(sizes)
}

// dailyProfile is the median of each hour of the day, so that one flash crowd does not choose the hours.
func dailyProfile(means []float64) []float64 {
	profile := make([]float64, hoursPerDay)
	for hour := range profile {
		var days []float64
		for i := hour; i < len(means); i += hoursPerDay {
			days = append(days, means[i])
		}
		profile[hour] = math.NaN()
		if known := sample.Known(days); len(known) > 0 {
			profile[hour] = sample.Median(known)
		}
	}
	return profile
}
