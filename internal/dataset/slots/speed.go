package slots

import (
	"cmp"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/unit"
)

// statedSpeed is the newest known speed under one name.
type statedSpeed struct {
	time  int64
	speed float64 // in bits per second
}

// LinkSpeed is what a file says of the speed of one tag set.
type LinkSpeed struct{ highSpeed, speed statedSpeed }

// Note takes a speed under one of mapping.SpeedNames. In a file without times the last row wins.
func (l *LinkSpeed) Note(name string, when int64, speed float64) {
	newest := &l.speed
	if strings.EqualFold(name, mapping.HighSpeedName) {
		newest = &l.highSpeed
	}
	if speed > 0 && (newest.speed == 0 || when >= newest.time) {
		*newest = statedSpeed{when, speed}
	}
}

// LinkOf is shared by all the series of a tag set.
func (g *Gatherer) LinkOf(origin string, tags map[string]string) *LinkSpeed {
	source := line.NewSeries(origin, tags)
	if g.links[source] == nil {
		g.links[source] = new(LinkSpeed)
		g.checkTagSets()
	}
	return g.links[source]
}

// IsLinkSpeed reports whether a column or field states the link's speed. One that --column names is traffic instead.
func (o *Options) IsLinkSpeed(name string) bool {
	return list.IndexFold(mapping.SpeedNames, name) >= 0 && list.IndexFold(o.Columns, name) < 0
}

// bitsPerCount goes by the stated unit, or else by the name. It is 0 where a link's speed is no bound.
func (c *Collector) bitsPerCount() float64 {
	name := c.Signal
	switch c.baseUnit() {
	case unit.InBits:
		name = "bits"
	case unit.InBytes:
		name = "bytes"
	case "":
		if c.Kind == Count && !c.isRate() && unit.NamesRate(name) {
			return 0 // its values are summed as if they were counts
		}
	default:
		return 0
	}
	bits, _ := unit.BitsPerCount(name)
	return bits
}

func (c *Collector) speed() mapping.LinkSpeed {
	return mapping.LinkSpeed{
		Port:    cmp.Or(c.link.highSpeed.speed, c.link.speed.speed, mapping.SpeedOfTags(c.Tags).Bits, c.options.LinkSpeed),
		Circuit: c.options.Circuits.SpeedOf(mapping.Identify(c.Origin, c.Tags, c.Signal)),
	}
}

// limitAt is a speed in the series' unit per second. It needs a slot whose length is known, and not assumed.
func (c *Collector) limitAt(speed float64) float64 {
	if c.Kind == Samples || !c.Timed && c.options.Slot == 0 {
		return 0
	}
	return unit.LimitOf(speed, c.bitsPerCount())
}

// limit is the series' window.Slots.Limit. Where the traffic has disproved the file's speed, --link-speed may give a higher one.
func (c *Collector) limit() float64 {
	speed := c.speed()
	if c.resampler != nil {
		c.resampler.SetLimit(c.limitAt(speed.Highest()))
	}
	switch {
	case c.resampler == nil || c.resampler.Limit() > 0:
		return c.limitAt(speed.Nominal())
	case c.options.LinkSpeed > speed.Highest():
		return c.limitAt(c.options.LinkSpeed)
	}
	return 0
}
