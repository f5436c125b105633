package window

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/estimate"
)

// DefaultSlots is the number of slots behind an estimate unless set otherwise.
// It gives hurst an error of about 0.03, in 16 KiB a series.
const DefaultSlots = 4096

// Limits. The upper ones are far above real use.
const (
	MinSlots = 64
	MaxSlots = 1 << 20

	fewestSamples = 32  // the estimators need two octaves
	highestFloor  = 0.5 // so that 1, meant as a percentage, is refused
	longestSlot   = 7 * 24 * time.Hour
	largestCount  = 1e19 // about the range of a 64-bit counter
)

// Settings are the keys of [[processors.lrd]] that decide how a series is estimated.
type Settings struct {
	Window           int           `toml:"window"`
	Every            int           `toml:"every"`
	MinSamples       int           `toml:"min_samples"`
	Slot             time.Duration `toml:"slot"`
	HurstMethods     []string      `toml:"hurst_methods"`
	Season           string        `toml:"season"`
	Diagnostics      bool          `toml:"diagnostics"`
	DiagnosticsEvery int           `toml:"diagnostics_every"`
	OnThreshold      float64       `toml:"on_threshold"`
	Sources          int           `toml:"sources"`
	SourceRate       float64       `toml:"source_rate"`
	PeakSlot         time.Duration `toml:"peak_slot"`
	LinkSpeed        float64       `toml:"link_speed"` // in bits per second

	Sensitivity      string  `toml:"sensitivity"`
	DriftFloor       float64 `toml:"drift_floor"`
	HurstBaseline    float64 `toml:"hurst_baseline"`
	AlphaOnBaseline  float64 `toml:"alpha_on_baseline"`
	AlphaOffBaseline float64 `toml:"alpha_off_baseline"`

	methods      []estimate.Method
	seasonPeriod time.Duration
	fingerprint  uint64 // of the keys as they were decoded
}

// Decode reads a block over the defaults. otherKeys are those that the caller takes from the same block.
func Decode(table strict.Table, otherKeys ...strict.Key) (*Settings, error) {
	s := &Settings{
		Window:           DefaultSlots,
		Every:            64,
		MinSamples:       256,
		DiagnosticsEvery: 512,
		SourceRate:       1,
		Sensitivity:      "normal",
		DriftFloor:       0.01,
	}
	if err := strict.Decode(table, append(strict.KeysOf(s), otherKeys...)); err != nil {
		return nil, err
	}
	if _, given := table["min_samples"]; !given {
		s.MinSamples = min(s.MinSamples, s.Window)
	}
	var err error
	if s.methods, err = parseMethods(s.HurstMethods); err != nil {
		return nil, err
	}
	if s.seasonPeriod, err = parseSeason(s.Season); err != nil {
		return nil, err
	}
	s.fingerprint = s.newFingerprint()
	return s, s.validate()
}

// ConfiguredSources is what the config says of the sources behind every series.
func (s *Settings) ConfiguredSources() schema.Sources {
	return schema.Sources{Count: s.Sources, Rate: s.SourceRate}
}

// ForWhole returns settings whose window holds so many slots and is not yet full, so that it has no drift.
func (s *Settings) ForWhole(slots int) *Settings {
	whole := *s
	whole.Window = slots + 1
	whole.MinSamples = fewestSamples
	whole.DiagnosticsEvery = 1
	return &whole
}

// MethodNames are the values that hurst_methods takes.
func MethodNames() []string {
	var names []string
	for _, method := range estimate.Methods() {
		names = append(names, method.String())
	}
	return names
}

func parseMethods(names []string) ([]estimate.Method, error) {
	var methods []estimate.Method
	for _, name := range names {
		i := slices.Index(MethodNames(), name)
		if i < 0 {
			return nil, fmt.Errorf("hurst_methods holds %q, which is not known; %s", name, strict.Suggest(name, MethodNames()))
		}
		method := estimate.Methods()[i]
		if !slices.Contains(methods, method) {
			methods = append(methods, method)
		}
	}
	return methods, nil
}

func parseSeason(text string) (time.Duration, error) {
	const day = 24 * time.Hour
	switch text {
	case "", "none":
		return 0, nil
	case "daily":
		return day, nil
	case "weekly":
		return 7 * day, nil
	}
	period, err := strict.ParseDuration(text)
	if err != nil || period < 0 || period > 366*day {
		return 0, fmt.Errorf(`season = %q is not known; use "daily", "weekly", or a period such as "12h"`, text)
	}
	return period, nil
}

func (s *Settings) validate() error {
	if _, known := alarmThresholds[s.Sensitivity]; !known {
		return fmt.Errorf(`sensitivity = %q is not known; use "low", "normal" or "high"`, s.Sensitivity)
	}
	return cmp.Or(
		strict.CheckRange("window", s.Window, MinSlots, MaxSlots),
		strict.CheckRange("every", s.Every, 1, math.MaxInt32),
		strict.CheckRange("diagnostics_every", s.DiagnosticsEvery, 1, math.MaxInt32),
		strict.CheckRange("min_samples", s.MinSamples, fewestSamples, s.Window),
		strict.CheckRange("slot", s.Slot, 0, longestSlot),
		strict.CheckRange("peak_slot", s.PeakSlot, 0, longestSlot),
		strict.CheckRange("link_speed", s.LinkSpeed, 0, largestCount),
		strict.CheckRange("on_threshold", s.OnThreshold, 0, largestCount),
		strict.CheckRange("sources", s.Sources, 0, schema.MaxSources),
		strict.CheckRange("source_rate", s.SourceRate, 1e-9, largestCount),
		strict.CheckRange("drift_floor", s.DriftFloor, 0, highestFloor),
		strict.CheckRange("hurst_baseline", s.HurstBaseline, 0, 2),
		strict.CheckRange("alpha_on_baseline", s.AlphaOnBaseline, 0, 20),
		strict.CheckRange("alpha_off_baseline", s.AlphaOffBaseline, 0, 20),
	)
}
