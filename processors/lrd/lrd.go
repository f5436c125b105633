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

	"github.com/heavytail/heavytail/internal/accumulator"
	"github.com/heavytail/heavytail/internal/config/strict"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/window"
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
	p.survey(m)
	point := p.pointOf(m) // first, as the metric is not ours once it is passed on
	if p.settings.PassThrough {
		acc.AddMetric(m)
	} else {
		m.Drop()
	}
	p.monitor.Observe(&point)
	p.monitor.Release(accumulator.EmitTo(acc))
	return nil
}

// pointOf copies the fields that the monitor has a use for.
func (p *LRD) pointOf(m telegraf.Metric) line.Point {
	point := line.Point{Time: m.Time().UnixNano(), Timed: true}
	for _, field := range m.FieldList() {
		if p.settings.Estimation.Role(field.Key) != window.Ignored || p.settings.Estimation.IsLinkSpeed(field.Key) {
			key := []byte(line.EscapeKey(field.Key))
			point.Fields = append(point.Fields, line.RawField{Key: key, Value: formatValue(field)})
		}
	}
	if len(point.Fields) > 0 {
		point.Series = []byte(line.NewSeries(m.Name(), m.Tags()))
	}
	return point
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

// formatValue writes a value as the monitor would find it in line protocol. A boolean gives nil.
func formatValue(field *telegraf.Field) []byte {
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

func init() {
	processors.AddStreaming("lrd", func() telegraf.StreamingProcessor { return &LRD{} })
}
