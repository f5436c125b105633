package dataset

import (
	"errors"
	"io"

	"github.com/gopacket/gopacket/pcapgo"
)

// pcapMagics mark times in microseconds and in nanoseconds, each in both byte orders.
var pcapMagics = []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d"}

// snapLength replaces the length in a pcap header, which is often wrong and sizes a buffer.
const snapLength = 1 << 20

func isCapture(in *input) bool { return in.startsWith(pcapngMagic) || in.startsWith(pcapMagics...) }

// readCapture counts lengths on the wire, however little of each packet was kept.
func readCapture(in *input) ([]*Series, error) {
	o := in.options
	if o.Kind != Auto && o.Kind != Packets {
		return nil, errors.New("a capture holds packets; leave out --kind")
	}
	bins := newPacketBins(o)
	read := readPcap
	if in.startsWith(pcapngMagic) {
		read = readPcapng
	}
	err := read(in, bins)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		o.notef("the capture is cut off in the middle of a packet; what comes before is used")
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return bins.finish(in.origin)
}

// readPcap ends with an error that wraps io.EOF if the file is whole.
func readPcap(in *input, bins *packetBins) error {
	packets, err := pcapgo.NewReader(in.body)
	if err != nil {
		return readFailure(err)
	}
	packets.SetSnaplen(snapLength)
	for {
		_, info, err := packets.ZeroCopyReadPacketData()
		if err != nil {
			return readFailure(err)
		}
		if err := bins.add(info.Timestamp.UnixNano(), 0, float64(info.Length)); err != nil {
			return err
		}
	}
}
