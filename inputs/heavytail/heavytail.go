// Package heavytail is the Telegraf input that emits synthetic traffic with known statistics.
package heavytail

import (
	_ "embed"
	"time"

	"github.com/influxdata/telegraf"
	"github.com/influxdata/telegraf/plugins/inputs"

	"github.com/heavytail/heavytail/internal/accumulator"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth"
)

//go:embed sample.conf
var sampleConfig string

// Heavytail is the plugin. Its keys depend on the model, so it is configured through TOML alone.
type Heavytail struct {
	Log telegraf.Logger `toml:"-"`

	table strict.Table
	feed  *synth.Feed
	now   func() time.Time
}

// SampleConfig implements telegraf.PluginDescriber.
func (*Heavytail) SampleConfig() string { return sampleConfig }

// UnmarshalTOML receives the plugin's block from Telegraf.
func (h *Heavytail) UnmarshalTOML(unmarshal func(any) error) (err error) {
	h.table, err = strict.FromTelegraf(unmarshal)
	return err
}

// Init checks the config and starts the clock.
func (h *Heavytail) Init() error {
	spec, err := synth.Decode(h.table)
	if err != nil {
		return err
	}
	if h.now == nil {
		h.now = time.Now
	}
	h.feed, err = spec.StartLive(h.now())
	return err
}

// Gather emits every slot that has ended since the last call.
func (h *Heavytail) Gather(acc telegraf.Accumulator) error {
	// Telegraf would round the stamps to the gather interval, and merge short slots.
	acc.SetPrecision(time.Nanosecond)
	skipped := h.feed.CatchUp(h.now(), accumulator.EmitTo(acc))
	if skipped > 0 {
		h.Log.Warn(h.feed.SkipWarning(skipped))
	}
	return nil
}

func init() {
	inputs.Add("heavytail", func() telegraf.Input { return &Heavytail{} })
}
