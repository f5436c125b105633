package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/heavytail/heavytail/internal/window"
)

const (
	maxBins = 1 << 26
	// A slot that is ours to choose is the longest power of ten that gives a default window.
	autoBins = 10 * window.DefaultSlots
)

type bin struct{ bytes, packets float64 }

// packetBins sums packets, in any order, into slots that lie on the clock.
type packetBins struct {
	options *Options
	slot    int64
	origin  int64 // index of later[0]
	// earlier runs backwards from just before later.
	earlier, later []bin
}

func newPacketBins(o *Options) *packetBins {
	return &packetBins{options: o, slot: int64(cmp.Or(o.Slot, time.Microsecond))}
}

func floorDiv(a, b int64) int64 { return (a - (a%b+b)%b) / b }

func (p *packetBins) add(when int64, bytes float64) error {
	if len(p.later) == 0 {
		p.origin = floorDiv(when, p.slot)
	}
	for {
		side, other, i := &p.later, p.earlier, floorDiv(when, p.slot)-p.origin
		if i < 0 {
			side, other, i = &p.earlier, p.later, -i-1
		}
		switch total := i + int64(len(other)); {
		case p.options.Slot == 0 && total >= autoBins:
			p.widen()
			continue
		case total >= maxBins:
			return fmt.Errorf("the packets span over %d slots of %v; use a longer --slot, and check for a stray time", maxBins, p.options.Slot)
		case i >= int64(len(*side)):
			*side = append(*side, make([]bin, i+1-int64(len(*side)))...)
		}
		(*side)[i].bytes += bytes
		(*side)[i].packets++
		return nil
	}
}

func (p *packetBins) inOrder() (first int64, bins []bin) {
	slices.Reverse(p.earlier)
	return p.origin - int64(len(p.earlier)), append(p.earlier, p.later...)
}

func (p *packetBins) widen() {
	first, bins := p.inOrder()
	p.slot, p.origin, p.earlier, p.later = 10*p.slot, floorDiv(first, 10), nil, nil
	for i, b := range bins {
		j := int(floorDiv(first+int64(i), 10) - p.origin)
		if j == len(p.later) {
			p.later = append(p.later, bin{})
		}
		p.later[j] = bin{p.later[j].bytes + b.bytes, p.later[j].packets + b.packets}
	}
}

// finish gives the bytes and the packets of each slot.
func (p *packetBins) finish(origin string) ([]*Series, error) {
	first, bins := p.inOrder()
	if len(bins) == 0 {
		return nil, errors.New("it holds no packets")
	}
	slots := window.Slots{Length: time.Duration(p.slot), Start: first * p.slot}
	all := []*Series{{Slots: slots, Origin: origin, Signal: "bytes"}, {Slots: slots, Origin: origin, Signal: "packets"}}
	var total bin
	for _, b := range bins {
		all[0].Values, all[1].Values = append(all[0].Values, b.bytes), append(all[1].Values, b.packets)
		total = bin{total.bytes + b.bytes, total.packets + b.packets}
	}
	for _, s := range all {
		s.Kind, s.Timed = Packets, true
	}
	p.options.notef("read as a list of %.0f packets with %.0f bytes, in slots of %v (--kind and --slot override)", total.packets, total.bytes, slots.Length)
	if chosen := slices.DeleteFunc(slices.Clone(all), func(s *Series) bool { return !p.options.wantsColumn(s.Signal) }); len(chosen) > 0 {
		return chosen, nil
	}
	return all, nil // --column named the file's column of sizes
}

const pcapngMagic = "\n\r\r\n"

func isCapture(magic string) bool {
	return slices.Contains([]string{pcapngMagic, "\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d"}, magic)
}

// readCapture counts lengths on the wire, however little of each packet was kept.
func readCapture(in io.Reader, magic, origin string, o *Options) ([]*Series, error) {
	if o.Kind != Auto && o.Kind != Packets {
		return nil, errors.New("a capture holds packets; leave out --kind")
	}
	var packets gopacket.ZeroCopyPacketDataSource
	var err error
	if magic == pcapngMagic {
		packets, err = pcapgo.NewNgReader(in, pcapgo.NgReaderOptions{WantMixedLinkType: true, SkipUnknownVersion: true})
	} else {
		var classic *pcapgo.Reader
		if classic, err = pcapgo.NewReader(in); err == nil {
			classic.SetSnaplen(1 << 20) // the header's own is often wrong, and sizes a buffer
		}
		packets = classic
	}
	bins := newPacketBins(o)
	for err == nil {
		var info gopacket.CaptureInfo
		if _, info, err = packets.ZeroCopyReadPacketData(); err == nil {
			if err := bins.add(info.Timestamp.UnixNano(), float64(info.Length)); err != nil {
				return nil, err
			}
		}
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		o.notef("the capture is cut off in the middle of a packet; what comes before is used")
	} else if !errors.Is(err, io.EOF) {
		return nil, readFailure(err)
	}
	return bins.finish(origin)
}
