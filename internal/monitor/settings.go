package monitor

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/influxdata/telegraf/filter"

	"github.com/heavytail/heavytail/internal/config/strict"
	"github.com/heavytail/heavytail/model/estimate"
)

// DefaultWindow is the number of slots behind an estimate unless set otherwise.
const DefaultWindow = 4096

// Limits, set well above real use.
const (
	minWindow     = 64
	maxWindow     = 1 << 20
	fewestSamples = 32
	maxSources    = 1_000_000
	maxMaxSeries  = 10_000_000
	maxSlot       = 7 * 24 * time.Hour
)

// Settings is the [[processors.lrd]] block.
type Settings struct {
	Counters         []string      `toml:"counters"`
	Counts           []string      `toml:"counts"`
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
	PassThrough      bool          `toml:"pass_through"`
	MaxSeries        int           `toml:"max_series"`
	SeriesTimeout    time.Duration `toml:"series_timeout"`

	Sensitivity      string  `toml:"sensitivity"`
	HurstBaseline    float64 `toml:"hurst_baseline"`
	AlphaOnBaseline  float64 `toml:"alpha_on_baseline"`
	AlphaOffBaseline float64 `toml:"alpha_off_baseline"`

	StateFile       string        `toml:"state_file"`
	StateInterval   time.Duration `toml:"state_interval"`
	WarmStartURL    string        `toml:"warm_start_url"`
	WarmStartBucket string        `toml:"warm_start_bucket"`

	counters, counts filter.Filter // nil matches nothing
	methods          []estimate.Method
	season           time.Duration
	defaultFields    bool
}

// defaultCounters are the octet counters of inputs.net, inputs.snmp (IF-MIB) and
// inputs.gnmi (OpenConfig, whose leaves may keep a path, and Cisco IOS XR).
var defaultCounters = []string{
	"bytes_recv", "bytes_sent",
	"ifHCInOctets", "ifHCOutOctets", "ifInOctets", "ifOutOctets",
	"in_octets", "out_octets", "*/in_octets", "*/out_octets", "in-octets", "out-octets", "*/in-octets", "*/out-octets",
	"bytes_received",
}

// Decode reads a block over the defaults.
func Decode(table strict.Table) (*Settings, error) {
	s := &Settings{
		Window: DefaultWindow, Every: 64, MinSamples: 256, DiagnosticsEvery: 512, SourceRate: 1, PassThrough: true,
		MaxSeries: 100_000, SeriesTimeout: 24 * time.Hour, Sensitivity: "normal", StateInterval: time.Minute, WarmStartBucket: "telegraf",
	}
	if err := strict.Decode(table, strict.KeysOf(s)); err != nil {
		return nil, err
	}
	if _, given := table["min_samples"]; !given {
		s.MinSamples = min(s.MinSamples, s.Window)
	}
	if s.defaultFields = s.Counters == nil && s.Counts == nil; s.defaultFields {
		s.Counters, s.Counts = defaultCounters, []string{"count"}
	}
	var err error
	if s.counters, err = filter.Compile(s.Counters); err != nil {
		return nil, fmt.Errorf("counters holds a bad pattern (%w); use field names, with * and ? as wildcards", err)
	}
	if s.counts, err = filter.Compile(s.Counts); err != nil {
		return nil, fmt.Errorf("counts holds a bad pattern (%w); use field names, with * and ? as wildcards", err)
	}
	if s.methods, err = parseMethods(s.HurstMethods); err != nil {
		return nil, err
	}
	if s.season, err = parseSeason(s.Season); err != nil {
		return nil, err
	}
	return s, s.validate()
}

// MethodNames are the values that hurst_methods takes.
func MethodNames() []string {
	var names []string
	for _, m := range estimate.Methods() {
		names = append(names, m.String())
	}
	return names
}

func parseMethods(names []string) (methods []estimate.Method, err error) {
	for _, name := range names {
		i := slices.Index(MethodNames(), name)
		if i < 0 {
			return nil, fmt.Errorf("hurst_methods holds %q, which is not known; %s", name, strict.Suggest(name, MethodNames()))
		}
		if m := estimate.Methods()[i]; !slices.Contains(methods, m) {
			methods = append(methods, m)
		}
	}
	return methods, nil
}

func parseSeason(text string) (time.Duration, error) {
	const day = 24 * time.Hour
	if period, named := map[string]time.Duration{"": 0, "none": 0, "daily": day, "weekly": 7 * day}[text]; named {
		return period, nil
	}
	period, err := strict.ParseDuration(text)
	if err != nil || period < 0 || period > 366*day {
		return 0, fmt.Errorf(`season = %q is not known; use "daily", "weekly", or a period such as "12h"`, text)
	}
	return period, nil
}

func outOfRange[T int | float64 | time.Duration](key string, value, lo, hi T) error {
	if value >= lo && value <= hi {
		return nil
	}
	return fmt.Errorf("%s = %v is out of range; use %v to %v", key, value, lo, hi)
}

func (s *Settings) validate() error {
	for _, err := range []error{
		outOfRange("window", s.Window, minWindow, maxWindow),
		outOfRange("every", s.Every, 1, math.MaxInt32),
		outOfRange("diagnostics_every", s.DiagnosticsEvery, 1, math.MaxInt32),
		outOfRange("min_samples", s.MinSamples, fewestSamples, s.Window),
		outOfRange("slot", s.Slot, 0, maxSlot),
		outOfRange("on_threshold", s.OnThreshold, 0, 1e19),
		outOfRange("sources", s.Sources, 0, maxSources),
		outOfRange("source_rate", s.SourceRate, 1e-9, 1e19),
		outOfRange("hurst_baseline", s.HurstBaseline, 0, 2),
		outOfRange("alpha_on_baseline", s.AlphaOnBaseline, 0, 20),
		outOfRange("alpha_off_baseline", s.AlphaOffBaseline, 0, 20),
		outOfRange("max_series", s.MaxSeries, 1, maxMaxSeries),
		outOfRange("series_timeout", s.SeriesTimeout, 0, 10*365*24*time.Hour),
		outOfRange("state_interval", s.StateInterval, 10*time.Millisecond, 24*time.Hour),
	} {
		if err != nil {
			return err
		}
	}
	if thresholds[s.Sensitivity] == 0 {
		return fmt.Errorf(`sensitivity = %q is not known; use "low", "normal" or "high"`, s.Sensitivity)
	}
	if err := s.warmStartServer().Validate(); err != nil && s.WarmStartURL != "" {
		return fmt.Errorf("warm_start_url, warm_start_bucket: %w", err)
	}
	if len(s.Counters)+len(s.Counts) == 0 {
		return errors.New("counters and counts are both empty; name a field, or leave both out for the defaults")
	}
	for _, field := range s.Counts {
		if slices.Contains(s.Counters, field) {
			return fmt.Errorf("%q is in both counters and counts; keep it in counters if it only grows, else in counts", field)
		}
	}
	return nil
}
