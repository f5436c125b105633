package slots

import (
	"cmp"

	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/unit"
)

// LinkSpeed is what a file says of the speed of one tag set. It is the highest under the most trusted
// name, so that no traffic is held against a lower speed than its port had at the time.
type LinkSpeed struct{ stated mapping.StatedSpeed }

// Note takes a value under one of mapping.SpeedNames, in any case. isInBits says that it has come with its own unit, and is in bits per second.
func (l *LinkSpeed) Note(name string, value float64, isInBits bool) {
	name = mapping.SpeedNames[list.IndexFold(mapping.SpeedNames, name)]
	if isInBits {
		value /= mapping.SpeedUnitOfName(name)
	}
	speed := mapping.SpeedOf(name, value)
	if speed.Rank == l.stated.Rank {
		l.stated.Bits = max(l.stated.Bits, speed.Bits)
	}
	l.stated = l.stated.Or(speed)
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
		Port:    cmp.Or(c.link.stated.Bits, mapping.SpeedOfTags(c.Tags).Bits, c.options.LinkSpeed),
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
