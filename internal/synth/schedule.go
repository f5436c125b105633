package synth

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth/catalog"
	"github.com/heavytail/heavytail/model/source"
)

// change is a [[inputs.heavytail.schedule]] entry, applied on top of those before it.
type change struct {
	After time.Duration `toml:"after"`
	model source.Model
}

func (s *Spec) decodeSchedule(entry catalog.Entry, block strict.Table) error {
	current := strict.Table{}
	for _, key := range entry.Keys(s.Model) {
		if value, given := block[key.Name]; given {
			current[key.Name] = value
		}
	}
	if s.profile != nil {
		delete(current, "profile") // it is the block's, and not the poisson model's
	}
	var previous time.Duration
	for i, table := range s.Schedule {
		maps.Copy(current, table)
		c, err := s.decodeChange(entry, current, previous)
		if err != nil {
			return fmt.Errorf("schedule entry %d: %w", i+1, explainForeignKey(err, entry))
		}
		s.changes = append(s.changes, c)
		previous = c.After
	}
	return nil
}

// decodeChange reads one entry, which must come later than previous, and checks that its model can start.
func (s *Spec) decodeChange(entry catalog.Entry, table strict.Table, previous time.Duration) (*change, error) {
	c := &change{model: entry.New()}
	keys := append(strict.KeysOf(c), entry.Keys(c.model)...)
	if err := strict.Decode(table, keys); err != nil {
		return nil, err
	}
	if c.After <= previous {
		return nil, errors.New(`after must be later than the entry before; give the time since the start, such as after = "2h"`)
	}
	if _, err := c.model.Start(s.Slot, s.random(0)); err != nil {
		return nil, err
	}
	// Started in equilibrium, a lone source may be deep in one long period, which would hide the change.
	if chain, ok := c.model.(*source.Chain); ok && chain.Sources == 1 {
		chain.StartAt = "paper"
	}
	return c, nil
}

// cycleFactor scales the slot that ends at the given time, by
// 1 + amplitude·cos(2π(t − peak)/period), where t is the middle of the slot.
func (s *Spec) cycleFactor(end int64) float64 {
	if s.CycleAmplitude == 0 {
		return 1
	}
	phase := (end - int64(s.Slot/2+s.CyclePeak)) % int64(s.CyclePeriod)
	return 1 + s.CycleAmplitude*math.Cos(2*math.Pi*float64(phase)/float64(s.CyclePeriod))
}
