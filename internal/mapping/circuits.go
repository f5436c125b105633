package mapping

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/heavytail/heavytail/internal/window/schema"
)

// Speeds from the slowest modem to far above any link. A number below them is likely to be in Mbit/s.
const (
	slowestSpeed = 1200
	fastestSpeed = 1e15
)

// Circuit is one [[processors.lrd.link]] table.
type Circuit struct {
	Device    string  `toml:"device"`
	Port      string  `toml:"port"`
	Direction string  `toml:"direction"`
	Speed     float64 `toml:"speed"`

	pattern Pattern
}

// Circuits are the tables of a config, in order.
type Circuits []Circuit

// Compile checks the tables, and must come before SpeedOf.
func (all Circuits) Compile() error {
	for i := range all {
		if err := all[i].compile(); err != nil {
			return fmt.Errorf("link entry %d: %w", i+1, err)
		}
	}
	return nil
}

func (c *Circuit) compile() error {
	if c.Speed == 0 {
		return errors.New("speed is missing or 0; give it in bits per second, such as speed = 200e6 for 200 Mbit/s")
	}
	if !(c.Speed >= slowestSpeed && c.Speed <= fastestSpeed) {
		return fmt.Errorf("speed = %v is out of range; give it in bits per second, such as speed = 200e6 for 200 Mbit/s", c.Speed)
	}
	c.pattern = Pattern{Device: c.Device, Port: c.Port, Direction: c.Direction}
	return c.pattern.Compile()
}

// SpeedOf is the speed of the first table that matches, or zero.
func (all Circuits) SpeedOf(id schema.Identity) float64 {
	for _, c := range all {
		// Synthetic traffic is on no link, unless a table names it.
		if c.Device == "" && c.Direction == "" && (id.Direction == schema.Synthetic || id.Direction == schema.Twin) {
			continue
		}
		if c.pattern.Matches(id) {
			return c.Speed
		}
	}
	return 0
}

// LinkSpeed is what is known of a link's speed, in bits per second. A part that is not known is zero.
type LinkSpeed struct {
	// Port is what a metric states, or else link_speed.
	Port float64
	// Circuit is from a [[processors.lrd.link]] table.
	Circuit float64
}

// Nominal is the speed that utilisation is a share of.
func (s LinkSpeed) Nominal() float64 { return cmp.Or(s.Circuit, s.Port) }

// Highest is the most that the link can carry. Bursts may well pass a circuit's speed, up to that of its port.
func (s LinkSpeed) Highest() float64 { return max(s.Circuit, s.Port) }
