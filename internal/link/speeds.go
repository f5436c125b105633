package link

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/influxdata/telegraf/filter"
)

// Speed is what is known of a link's speed, in bits per second. A part that is not known is zero.
type Speed struct {
	// Port is what a metric states, or else link_speed.
	Port float64
	// Circuit is from a [[processors.lrd.link]] table.
	Circuit float64
}

// Nominal is the speed that utilisation is a share of.
func (s Speed) Nominal() float64 { return cmp.Or(s.Circuit, s.Port) }

// Highest is the most that the link can carry. Bursts may well pass a circuit's speed, up to that of its port.
func (s Speed) Highest() float64 { return max(s.Circuit, s.Port) }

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

	device, port, direction filter.Filter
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
	err := cmp.Or(
		compilePattern("device", c.Device, &c.device),
		compilePattern("port", c.Port, &c.port),
		compilePattern("direction", c.Direction, &c.direction),
	)
	if err != nil {
		return err
	}
	if !c.direction.Match(In) && !c.direction.Match(Out) && isNearDirection(c.Direction) {
		return fmt.Errorf(`direction = %q matches no link; use "in" or "out", or leave it out for both`, c.Direction)
	}
	return nil
}

func compilePattern(key, pattern string, into *filter.Filter) (err error) {
	if *into, err = filter.Compile([]string{cmp.Or(pattern, "*")}); err != nil {
		return fmt.Errorf("%s = %q is a bad pattern (%w); use a name, with * and ? as wildcards", key, pattern, err)
	}
	return nil
}

// isNearDirection reports whether a word is another way to say in, out or both. Any other may be the name of a field.
func isNearDirection(word string) bool {
	word = strings.ToLower(word)
	return directionWords[word] != "" || slices.Contains([]string{"both", "all", "any", "up", "down", "input", "output"}, word)
}

// SpeedOf is the speed of the first table that matches, or zero.
func (all Circuits) SpeedOf(id Identity) float64 {
	for _, c := range all {
		// Synthetic traffic is on no link, unless a table names it.
		if c.Device == "" && c.Direction == "" && (id.Direction == Synthetic || id.Direction == Twin) {
			continue
		}
		if c.device.Match(id.Device) && c.port.Match(id.Port) && c.direction.Match(id.Direction) {
			return c.Speed
		}
	}
	return 0
}
