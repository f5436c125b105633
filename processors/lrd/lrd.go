// Package lrd is the Telegraf processor that estimates long-range dependence and
// heavy tails on sliding windows of counters.
package lrd

import (
	"bytes"
	"context"
	_ "embed"
	"strconv"
	"sync"
	"time"

	"github.com/influxdata/telegraf"
	"github.com/influxdata/telegraf/plugins/processors"

	"github.com/heavytail/heavytail/internal/config/strict"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/window"
)

//go:embed sample.conf
var sampleConfig string

// LRD is the plugin. It is configured through TOML alone.
type LRD struct {
	Log telegraf.Logger `toml:"-"`

	table    strict.Table
	settings *stream.Settings
	monitor  *stream.Monitor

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
	if p.settings, err = stream.Decode(p.table); err != nil {
		return err
	}
	p.monitor = stream.New(p.settings, p.Log)
	return nil
}

// Start begins the background work, which delivers estimates between polls.
func (p *LRD) Start(acc telegraf.Accumulator) error {
	if err := p.monitor.Start(); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(context.Background())
	p.acc, p.stop = acc, stop
	p.background.Go(func() {
		for tick := time.Tick(100 * time.Millisecond); ; {
			select {
			case <-ctx.Done():
				return
			case <-tick:
				p.monitor.Drain(emitTo(acc))
			}
		}
	})
	return nil
}

// Add reads a metric and passes it on untouched.
func (p *LRD) Add(m telegraf.Metric, acc telegraf.Accumulator) error {
	point := line.Point{Time: m.Time().UnixNano(), Timed: true}
	for _, field := range m.FieldList() {
		if p.settings.Estimation.Role(field.Key) != window.Ignored {
			point.Fields = append(point.Fields, line.RawField{Key: []byte(line.EscapeKey(field.Key)), Value: text(field)})
		}
	}
	if len(point.Fields) > 0 {
		point.Series = []byte(line.NewSeries(m.Name(), m.Tags()))
	}
	if p.settings.PassThrough {
		acc.AddMetric(m)
	} else {
		m.Drop()
	}
	p.monitor.Observe(&point)
	p.monitor.Release(emitTo(acc))
	return nil
}

// Stop delivers the estimates still waiting.
func (p *LRD) Stop() {
	if p.stop == nil {
		return
	}
	p.stop()
	p.background.Wait()
	p.monitor.Drain(emitTo(p.acc))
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

func text(field *telegraf.Field) []byte {
	switch v := field.Value.(type) {
	case int64:
		return strconv.AppendInt(nil, v, 10)
	case uint64:
		return strconv.AppendUint(nil, v, 10)
	case float64:
		return strconv.AppendFloat(nil, v, 'f', -1, 64)
	case string:
		return []byte(`"` + v + `"`)
	}
	return nil
}

func emitTo(acc telegraf.Accumulator) func(*line.Record) {
	return func(r *line.Record) {
		measurement, tags, _ := r.Series.Split()
		acc.AddFields(measurement, r.Values(), tags, time.Unix(0, r.Time))
	}
}

func init() {
	processors.AddStreaming("lrd", func() telegraf.StreamingProcessor { return &LRD{} })
}
