// Package lrd is the Telegraf processor that estimates long-range dependence and
// heavy tails on sliding windows of counters.
package lrd

import (
	"bytes"
	"context"
	_ "embed"
	"sync"
	"time"

	"github.com/influxdata/telegraf"
	"github.com/influxdata/telegraf/plugins/processors"

	"github.com/heavytail/heavytail/internal/accumulator"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/strict"
)

//go:embed sample.conf
var sampleConfig string

// drainInterval trades the delay of a finished estimate against wake-ups with nothing to deliver.
const drainInterval = 100 * time.Millisecond

// LRD is the plugin. It is configured through TOML alone.
type LRD struct {
	Log telegraf.Logger `toml:"-"`

	table    strict.Table
	settings *stream.Settings
	monitor  *stream.Monitor

	adding    sync.Mutex // guards the converter's point
	converter *converter

	acc        telegraf.Accumulator
	stop       context.CancelFunc
	background sync.WaitGroup
}

// SampleConfig implements telegraf.PluginDescriber.
func (*LRD) SampleConfig() string { return sampleConfig }

// UnmarshalTOML receives the plugin's block from Telegraf.
func (p *LRD) UnmarshalTOML(unmarshal func(any) error) (err error) {
	p.table, err = strict.FromTelegraf(unmarshal)
	return err
}

// Init checks the config.
func (p *LRD) Init() (err error) {
	p.settings, err = stream.Decode(p.table)
	if err != nil {
		return err
	}
	p.monitor = stream.New(p.settings, p.Log)
	p.converter = newConverter(p.settings.Mapping)
	return nil
}

// Start begins the background work, which delivers estimates between polls.
func (p *LRD) Start(acc telegraf.Accumulator) error {
	if err := p.monitor.Start(); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(context.Background())
	p.acc = acc
	p.stop = stop
	p.background.Go(func() { p.drainUntilDone(ctx) })
	return nil
}

func (p *LRD) drainUntilDone(ctx context.Context) {
	tick := time.Tick(drainInterval)
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick:
			p.monitor.Drain(accumulator.EmitTo(p.acc))
		}
	}
}

// Add reads a metric and passes it on untouched.
func (p *LRD) Add(m telegraf.Metric, acc telegraf.Accumulator) error {
	p.adding.Lock()
	defer p.adding.Unlock()
	point := p.converter.pointOf(m, p.monitor.WantsAllFields()) // first, as the metric is not ours once it is passed on
	if p.settings.PassThrough {
		acc.AddMetric(m)
	} else {
		m.Drop()
	}
	p.monitor.Observe(point)
	p.monitor.Release(accumulator.EmitTo(acc))
	return nil
}

// Stop delivers the estimates still waiting.
func (p *LRD) Stop() {
	if p.stop == nil {
		return
	}
	p.stop()
	p.background.Wait()
	p.monitor.Drain(accumulator.EmitTo(p.acc))
	p.monitor.Close()
}

// GetState gives Telegraf the windows to keep in its statefile.
func (p *LRD) GetState() any {
	var state bytes.Buffer
	if p.monitor == nil {
		return []byte{} // Telegraf also asks the unused copy it makes for aggregators, and cannot load a nil
	}
	if err := p.monitor.WriteState(context.Background(), &state); err != nil {
		p.Log.Errorf("saving the windows failed: %v", err)
	}
	return state.Bytes()
}

// SetState restores the windows. A state that cannot be used must not keep Telegraf from starting.
func (p *LRD) SetState(state any) error {
	saved, _ := state.([]byte)
	if p.monitor == nil || len(saved) == 0 {
		return nil
	}
	if err := p.monitor.ReadState(bytes.NewReader(saved)); err != nil {
		p.Log.Warnf("starting with empty windows, as Telegraf's saved state %v", err)
	}
	return nil
}

func init() {
	processors.AddStreaming("lrd", func() telegraf.StreamingProcessor { return &LRD{} })
}
