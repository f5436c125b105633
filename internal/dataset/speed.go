package dataset

import (
	"cmp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// statedSpeed is the newest known speed under one name.
type statedSpeed struct {
	time  int64
	speed float64 // in bits per second
}

// linkSpeed is what a file says of the speed of one tag set.
type linkSpeed struct{ highSpeed, speed statedSpeed }

// note takes a speed under one of schema.SpeedNames. In a file without times the last row wins.
func (l *linkSpeed) note(name string, when int64, speed float64) {
	newest := &l.speed
	if strings.EqualFold(name, schema.HighSpeedName) {
		newest = &l.highSpeed
	}
	if speed > 0 && (newest.speed == 0 || when >= newest.time) {
		*newest = statedSpeed{when, speed}
	}
}

// linkOf is shared by all the series of a tag set.
func (g *gatherer) linkOf(origin string, tags map[string]string) *linkSpeed {
	source := line.NewSeries(origin, tags)
	if g.links[source] == nil {
		g.links[source] = new(linkSpeed)
		g.checkTagSets()
	}
	return g.links[source]
}

// isLinkSpeed reports whether a column or field states the link's speed. One that --column names is traffic instead.
func (o *Options) isLinkSpeed(name string) bool {
	return indexFold(schema.SpeedNames, name) >= 0 && indexFold(o.Columns, name) < 0
}

// speedOfCell reads Mbit/s, or a rate with its unit such as "1 Gb/s". Anything else is unknown, which is 0.
func speedOfCell(cell string, decimal byte) float64 {
	const megabit = 1e6
	n, unit, ok := parseNumber(cell, decimal)
	hasPrefix := strings.ContainsAny(cell, "kKMGT")
	switch {
	case !ok:
		return 0
	case unit == "b/s", unit == "" && hasPrefix:
		return schema.SpeedOfMegabits(n.float() / megabit)
	case unit == "":
		return schema.SpeedOfMegabits(n.float())
	}
	return 0
}

// maxLinkSpeeds is more than a network's links have between them. A column with more holds measured speeds, which are traffic.
const maxLinkSpeeds = 50

// setAsideSpeeds takes the columns of speeds out of the values, unless the table has no other values.
func (t *tableLayout) setAsideSpeeds(o *Options) {
	t.speeds = nil
	for i, name := range t.names {
		if o.isLinkSpeed(name) && countDistinct(t.cellsOf(i)) <= maxLinkSpeeds {
			t.speeds = append(t.speeds, i)
		}
	}
	traffic := slices.DeleteFunc(slices.Clone(t.values), func(i int) bool { return slices.Contains(t.speeds, i) })
	if len(traffic) > 0 {
		t.values = traffic
	} else {
		t.speeds = nil
	}
}

// bitsPerCount goes by the stated unit, or else by the name. It is 0 where a link's speed is no bound.
func (c *collector) bitsPerCount() float64 {
	name := c.Signal
	switch c.baseUnit() {
	case inBits:
		name = "bits"
	case inBytes:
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

func (c *collector) speed() link.Speed {
	return link.Speed{
		Port:    cmp.Or(c.link.highSpeed.speed, c.link.speed.speed, schema.SpeedOfTags(c.Tags), c.options.LinkSpeed),
		Circuit: c.options.Circuits.SpeedOf(link.Identify(c.Origin, c.Tags, c.Signal)),
	}
}

// limitAt is a speed in the series' unit per second. It needs a slot whose length is known, and not assumed.
func (c *collector) limitAt(speed float64) float64 {
	if c.Kind == Samples || !c.Timed && c.options.Slot == 0 {
		return 0
	}
	return unit.LimitOf(speed, c.bitsPerCount())
}

// limit is the series' window.Slots.Limit. Where the traffic has disproved the file's speed, --link-speed may give a higher one.
func (c *collector) limit() float64 {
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
