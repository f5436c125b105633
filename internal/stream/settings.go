package stream

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window"
)

// Limits, far beyond real use.
const (
	mostSeries            = 10_000_000
	longestSeriesTimeout  = 10 * 365 * 24 * time.Hour
	shortestStateInterval = 10 * time.Millisecond
	longestStateInterval  = 24 * time.Hour
)

// Settings is the [[processors.lrd]] block.
type Settings struct {
	link.Settings

	PassThrough   bool          `toml:"pass_through"`
	Health        bool          `toml:"health"`
	MaxSeries     int           `toml:"max_series"`
	SeriesTimeout time.Duration `toml:"series_timeout"`

	StateFile       string        `toml:"state_file"`
	StateInterval   time.Duration `toml:"state_interval"`
	WarmStartURL    string        `toml:"warm_start_url"`
	WarmStartBucket string        `toml:"warm_start_bucket"`
	WarmStartCA     string        `toml:"warm_start_ca"`

	// Token, unless it is empty, serves warm start in place of the environment's.
	Token string
	// DroppedRecords, unless it is nil, counts those that the host could not store.
	DroppedRecords func() int64
}

// Decode reads a block over the defaults.
func Decode(table strict.Table) (*Settings, error) {
	s := &Settings{
		Settings:        link.Settings{Mapping: new(mapping.Mapping)},
		PassThrough:     true,
		MaxSeries:       100_000, // about 2.5 GiB
		SeriesTimeout:   24 * time.Hour,
		StateInterval:   time.Minute,
		WarmStartBucket: "telegraf",
	}
	var err error
	if s.Estimation, err = window.Decode(table, slices.Concat(strict.KeysOf(s.Mapping), strict.KeysOf(s))...); err != nil {
		return nil, err
	}
	return s, s.validate()
}

func (s *Settings) validate() error {
	if s.WarmStartURL != "" {
		if err := s.WarmStartServer().Validate(); err != nil {
			return fmt.Errorf("warm_start_url, warm_start_bucket: %w", err)
		}
		if err := s.WarmStartServer().ValidateCA(); err != nil {
			return err
		}
	}
	return cmp.Or(
		s.Mapping.Compile(),
		strict.CheckRange("max_series", s.MaxSeries, 1, mostSeries),
		strict.CheckRange("series_timeout", s.SeriesTimeout, 0, longestSeriesTimeout),
		strict.CheckRange("state_interval", s.StateInterval, shortestStateInterval, longestStateInterval),
	)
}
