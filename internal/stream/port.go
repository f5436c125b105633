package stream

import (
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/model/counter"
)

// entry is a link, with what the monitor knows of it. A file name beside a member says where that is managed.
type entry struct {
	port *port

	heard     heardState // expiry.go
	warm      warmState  // warmstart.go
	isInQueue bool       // schedule.go

	link.Link
}

// port joins the series keys that tell of one port with the links that they give.
type port struct {
	sources []*source
	links   []*entry
}

// source is one series key.
type source struct {
	*mapping.Source
	port  *port
	wires []wire

	stamp, stampBefore int64        // of its last two polls
	relabelling        *relabelling // nil unless readings have come under another label
}

// wire leads the readings of one field to one link.
type wire struct {
	field *mapping.Field
	link  *entry
	// isBorrowed says that the field is a 64-bit counter with a link of its own, and is also read in place of this link's 32-bit one.
	isBorrowed bool
	// isRival says that another source gives the link this field already; see rivals.go.
	isRival bool
}

func (s *source) gives(field *mapping.Field) bool {
	for _, w := range s.wires {
		if w.field.Key == field.Key {
			return true
		}
	}
	return false
}

// describe passes on what a point says of its port, which may come without any traffic.
func (s *source) describe(meaning *mapping.Meaning, now int64) {
	if len(s.wires) > 0 && s.wires[0].isRival {
		return
	}
	speed := meaning.Speed.Or(s.Speed)
	tell := func(e *entry) {
		e.NoteSpeed(speed, now)
		if meaning.Description != nil || s.Description != "" {
			e.NoteDescription(meaning.Description, s.Description)
		}
		if len(meaning.Drops) > 0 {
			e.NoteDrops(s.Source, meaning.Drops, now)
		}
	}
	if s.IsTabled() {
		for _, e := range s.port.links {
			tell(e)
		}
		return
	}
	for i := range s.wires {
		if w := &s.wires[i]; !w.isBorrowed {
			tell(w.link)
		}
	}
}

func (s *source) reject(field *mapping.Field, fault counter.Notice) {
	for _, w := range s.wires {
		if w.field.Key == field.Key && !w.isRival {
			w.link.Reject(field, fault)
		}
	}
}

// interval is the time between the source's readings, or zero until it has been learnt.
func (s *source) interval() (longest time.Duration) {
	for _, w := range s.wires {
		longest = max(longest, w.link.Interval())
	}
	return longest
}

// linkOf is the link that a feed would give, or nil if the port does not have it yet.
func (p *port) linkOf(feed mapping.Feed) *entry {
	for _, e := range p.links {
		if feed.GivesLinkOf(e.Feed) {
			return e
		}
	}
	return nil
}

// pairTwins connects each 64-bit counter of a strand to the link of the matching 32-bit counter as well.
// That link keeps its name and its window. pairTwins must be called after each change of the port's links.
func (p *port) pairTwins(strand string) {
	for _, s := range p.sources {
		s.wires = slices.DeleteFunc(s.wires, func(w wire) bool { return w.isBorrowed && w.field.Strand == strand })
	}
	var links []*entry
	for _, e := range p.links {
		if e.Feed.Field.Strand == strand {
			e.IsReportedByTwin = false
			links = append(links, e)
		}
	}
	for _, narrow := range links {
		if wide := wideTwin(narrow, links); wide != nil {
			s := p.sourceOf(wide)
			s.wires = append(s.wires, wire{field: wide.Feed.Field, link: narrow, isBorrowed: true})
			// The traffic would otherwise be listed twice. A counter in a series of its own stays listed, as in earlier releases.
			wide.IsReportedByTwin = wide.Feed.Field.IsSpare && s.Series == narrow.Feed.Source.Series
		}
	}
}

// wideTwin finds the link of the 64-bit counter that matches a 32-bit one, or nil if there is none or the match is ambiguous.
// That happens where ports share a name, and one of SNMP's two tables lacks their indices.
func wideTwin(narrow *entry, links []*entry) *entry {
	var found []*entry
	for _, e := range links {
		if !narrow.Feed.CanTake(e.Feed) {
			continue
		}
		if e.Feed.Source.Series == narrow.Feed.Source.Series {
			return e
		}
		found = append(found, e)
	}
	if len(found) != 1 {
		return nil
	}
	for _, e := range links {
		if e != narrow && e.Feed.CanTake(found[0].Feed) {
			return nil
		}
	}
	return found[0]
}

// sourceOf is the source that gives a link its tags.
func (p *port) sourceOf(e *entry) *source {
	return p.sources[slices.IndexFunc(p.sources, func(s *source) bool { return s.Series == e.Feed.Source.Series })]
}
