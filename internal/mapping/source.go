package mapping

import (
	"cmp"
	"hash/crc32"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// PortKey is shared by the series that tell of one port.
type PortKey string

// Source is what the tags of one series key mean.
type Source struct {
	Series line.Series // with its tags in order
	Port   PortKey
	// Speed and Description are those that the tags state.
	Speed       StatedSpeed
	Description string
	// LackingTag is one that the measurement's table names, and the series does not have.
	LackingTag string
	// Hash tells it from the other series of its port, and outlasts an edit of a label. It is 0 without a table, as a link then has one series.
	Hash uint32

	index  string        // of SNMP, or empty
	tabled *tabledSource // nil without a table
}

// IsTabled reports whether a watch table reads the series. Its port then has one link in each direction, however many feeds it has.
func (s *Source) IsTabled() bool { return s.tabled != nil }

// Source works out what a series' tags mean. They must be in order. It is slow, so call it once for each series.
func (m *Mapping) Source(series line.Series) *Source {
	measurement, tags, _ := series.Split()
	if d := m.tabled[measurement]; d != nil {
		s := d.source(series, tags)
		s.Hash = crc32.ChecksumIEEE([]byte(Unlabelled(series)))
		return s
	}
	return &Source{
		Series:      series,
		Port:        portKeyOf(series),
		index:       cmp.Or(tags["ifIndex"], tags["index"]),
		Speed:       SpeedOfTags(tags),
		Description: descriptionTag(series),
	}
}

// MayContinue reports whether this may be an earlier source of the same port, after an edit of a label or a renumbering.
func (s *Source) MayContinue(earlier *Source) bool {
	if s.IsTabled() { // all tags but those of the device and the port are labels
		return s.Series.Measurement() == earlier.Series.Measurement()
	}
	return unnumbered(s.Series) == unnumbered(earlier.Series)
}

// Feed is one field of one series key, which gives a link its readings.
type Feed struct {
	Source *Source
	Field  *Field
}

// String names the feed in a log line.
func (f Feed) String() string {
	return "series " + line.Excerpt(string(f.Source.Series)) + " field " + line.Excerpt(f.Field.Key)
}

// GivesLinkOf reports whether two feeds give the same link.
func (f Feed) GivesLinkOf(other Feed) bool {
	if f.Source.IsTabled() {
		return f.Source.Port == other.Source.Port && f.Field.Strand == other.Field.Strand
	}
	return f.Source.Series == other.Source.Series && f.Field.Key == other.Field.Key
}

// MayHaveTwin reports whether the feed is a 32-bit counter by its name, and has no table to say which field stands in for it.
func (f Feed) MayHaveTwin() bool { return f.Field.Rank > 0 && !f.Source.IsTabled() }

// IsNarrowByName reports whether the feed is one of the two counters of IF-MIB that have 32 bits.
func (f Feed) IsNarrowByName() bool {
	return strings.HasPrefix(cmp.Or(WideName(f.Field.Key), WideName(f.Source.Series.Measurement())), "ifHC")
}

// CanTake reports whether another feed of the same port may be the 64-bit twin of this one.
func (f Feed) CanTake(wide Feed) bool {
	isTwin := f.Field.Rank > wide.Field.Rank && f.Field.Strand == wide.Field.Strand && f.Field.Measure == wide.Field.Measure
	sameIndex := f.Source.index == wide.Source.index || f.Source.index == "" || wide.Source.index == ""
	return f.MayHaveTwin() && isTwin && sameIndex
}

// Name is how a link is presented.
type Name struct {
	schema.Identity
	// RateFactor turns the link's counts into bits. It is 0 where its rates stay in their own unit.
	RateFactor float64
	// Circuit is the speed that a [[processors.lrd.link]] table gives it, or 0.
	Circuit float64
}

// Name is that of the link that a feed gives.
func (m *Mapping) Name(feed Feed) Name {
	if t := feed.Source.tabled; t != nil {
		identity := schema.Identity{Device: t.device.name, Port: t.port.name, Direction: feed.Field.Strand, Source: t.origin}
		return Name{Identity: identity, RateFactor: feed.Field.Bits, Circuit: m.Circuits.SpeedOf(identity)}
	}
	measurement, tags, _ := feed.Source.Series.Split()
	field := line.UnescapeKey(feed.Field.Key)
	identity := Identify(measurement, tags, field)
	return Name{
		Identity:   identity,
		RateFactor: rateFactor(measurement, tags, feed.Field, identity.Direction),
		Circuit:    m.Circuits.SpeedOf(identity),
	}
}
