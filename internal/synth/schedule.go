package synth

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/config/strict"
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
	var previous time.Duration
	for i, table := range s.Schedule {
		maps.Copy(current, table)
		c := &change{model: entry.New()}
		err := strict.Decode(current, append(strict.KeysOf(c), entry.Keys(c.model)...))
		if err == nil && c.After <= previous {
			err = errors.New(`after must be later than the entry before; give the time since the start, such as after = "2h"`)
		}
		if err == nil {
			_, err = c.model.Start(s.Slot, s.random(0))
		}
		if err != nil {
			return fmt.Errorf("schedule entry %d: %w", i+1, explainForeignKey(err, entry))
		}
		// In equilibrium a lone source may be deep in a period that outlasts the rehearsal.
		if chain, ok := c.model.(*source.Chain); ok && chain.Sources == 1 {
			chain.StartAt = "paper"
		}
		previous, s.changes = c.After, append(s.changes, c)
	}
	return nil
}

// cycleFactor scales the slot that ends at the given time.
func (s *Spec) cycleFactor(end int64) float64 {
	if s.CycleAmplitude == 0 {
		return 1
	}
	phase := (end - int64(s.Slot/2+s.CyclePeak)) % int64(s.CyclePeriod)
	return 1 + s.CycleAmplitude*math.Cos(2*math.Pi*float64(phase)/float64(s.CyclePeriod))
}
