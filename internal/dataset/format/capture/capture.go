// Package capture reads pcap and pcapng.
package capture

import (
	"errors"
	"io"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{{Binary: true, Recognise: isCapture, Read: readCapture}}

// pcapMagics mark times in microseconds and in nanoseconds, each in both byte orders.
var pcapMagics = []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d"}

// snapLength replaces the length in a pcap header, which is often wrong and sizes a buffer.
const snapLength = 1 << 20

func isCapture(in *input.File) bool {
	return in.StartsWith(pcapngMagic) || in.StartsWith(pcapMagics...)
}

// readCapture counts lengths on the wire, however little of each packet was kept.
func readCapture(in *input.File) ([]*slots.Series, error) {
	o := in.Options
	if o.Kind != slots.Auto && o.Kind != slots.Packets {
		return nil, errors.New("a capture holds packets; leave out --kind")
	}
	bins := slots.NewBins(o)
	read := readPcap
	if in.StartsWith(pcapngMagic) {
		read = readPcapng
	}
	err := read(in, bins)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		o.Notef("the capture is cut off in the middle of a packet; what comes before is used")
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return bins.Finish(in.Origin)
}

// readPcap ends with an error that wraps io.EOF if the file is whole.
func readPcap(in *input.File, bins *slots.Bins) error {
	packets, err := pcapgo.NewReader(in.Body)
	if err != nil {
		return input.ReadFailure(err)
	}
	packets.SetSnaplen(snapLength)
	for {
		_, info, err := packets.ZeroCopyReadPacketData()
		if err != nil {
			return input.ReadFailure(err)
		}
		if err := bins.Add(info.Timestamp.UnixNano(), 0, float64(info.Length)); err != nil {
			return err
		}
	}
}
