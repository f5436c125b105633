package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// pcapng is read here and not by pcapgo, whose version 1.8 scales ticks by a whole factor, which is
// 7% off for 2^-30 s, takes a resolution of 1 s for 1 µs, and skips the sections of version 1.2.
// Only the heads of blocks are needed, so no length in a file ever sizes a buffer.

const pcapngMagic = "\n\r\r\n"

// The numbers are those of the IETF's draft-ietf-opsawg-pcapng.
const (
	sectionBlock        = 0x0a0d0d0a
	interfaceBlock      = 1
	obsoletePacketBlock = 2
	simplePacketBlock   = 3
	enhancedPacketBlock = 6

	endOfOptions     = 0
	resolutionOption = 9  // if_tsresol
	offsetOption     = 14 // if_tsoffset

	byteOrderMagic = 0x1a2b3c4d
	// blockFrameBytes are a block's type, its length, and its length again at the end.
	blockFrameBytes = 12
)

// maxCaptureInterfaces bounds memory. The obsolete packet block can name no more.
const maxCaptureInterfaces = 1 << 16

var errDamagedBlock = errors.New("a pcapng block's length does not fit its content")

// captureClock turns the ticks of one interface into times.
type captureClock struct {
	ticksPerSecond uint64
	offsetSeconds  int64
}

// nanoseconds reports false for a time beyond 2^62 ns from 1970, as differences would overflow.
func (c captureClock) nanoseconds(ticks uint64) (int64, bool) {
	const maxSeconds = 1<<62/1_000_000_000 - 1
	seconds := ticks / c.ticksPerSecond
	high, low := bits.Mul64(ticks%c.ticksPerSecond, 1e9)
	fraction, _ := bits.Div64(high, low, c.ticksPerSecond)
	inRange := math.Abs(float64(seconds)+float64(c.offsetSeconds)) < maxSeconds
	return (int64(seconds)+c.offsetSeconds)*1e9 + int64(fraction), inRange
}

// parseTickRate reads if_tsresol: a negative power of ten, or of two if the top bit is set.
func parseTickRate(resolution byte) (uint64, error) {
	base := uint64(10)
	if resolution&0x80 != 0 {
		base = 2
	}
	exponent := resolution & 0x7f
	rate := uint64(1)
	for range exponent {
		if rate > math.MaxUint64/base {
			return 0, fmt.Errorf("an interface counts time in steps of %d^-%d s, which 64 bits cannot hold", base, exponent)
		}
		rate *= base
	}
	return rate, nil
}

type timedPacket struct {
	time int64
	size float64
}

type pcapngReader struct {
	body   *bufio.Reader
	order  binary.ByteOrder
	unread int64          // bytes of the current block's content
	clocks []captureClock // of the current section's interfaces

	timed, untimed int // packets
	coarsestTick   time.Duration
	firstInterface uint32 // of the section's first packet
	sectionIsEmpty bool
	mixed          bool // a section has packets of several interfaces
}

// readPcapng ends with an error that wraps io.EOF if the file is whole.
func readPcapng(in *input.File, bins *slots.Bins) error {
	r := &pcapngReader{body: in.Body}
	for {
		packet, found, err := r.readBlock()
		if err != nil {
			bins.Resolution.Stated = r.coarsestTick
			return r.finish(err, in.Options)
		}
		if !found {
			continue
		}
		r.timed++
		if err := bins.Add(packet.time, 0, packet.size); err != nil {
			return err
		}
	}
}

func (r *pcapngReader) finish(end error, o *slots.Options) error {
	if r.untimed > 0 && r.timed == 0 {
		return fmt.Errorf("none of its %d packets has a time; capture again with a tool that records times", r.untimed)
	}
	if r.untimed > 0 {
		o.Notef("%d of %d packets have no time and are left out", r.untimed, r.untimed+r.timed)
	}
	if r.mixed {
		o.Notef("the packets of several interfaces are added up (tshark -Y frame.interface_id==0 -w FILE keeps one)")
	}
	return input.ReadFailure(end)
}

// readBlock reports whether the block was a packet with a time.
func (r *pcapngReader) readBlock() (packet timedPacket, found bool, err error) {
	blockType, length, err := r.openBlock()
	if err != nil {
		return packet, false, err
	}
	switch blockType {
	case sectionBlock:
		err = r.readSection()
	case interfaceBlock:
		err = r.readInterface()
	case simplePacketBlock:
		r.untimed++
	case enhancedPacketBlock, obsoletePacketBlock:
		packet, found, err = r.readPacket(blockType)
	}
	if err != nil {
		return packet, false, err
	}
	return packet, found, r.closeBlock(length)
}

func (r *pcapngReader) openBlock() (blockType, length uint32, err error) {
	head, err := r.body.Peek(blockFrameBytes)
	if len(head) == 0 {
		return 0, 0, err
	}
	if err != nil {
		return 0, 0, withinBlock(err)
	}
	if string(head[:4]) == pcapngMagic {
		r.order = binary.LittleEndian
		if binary.BigEndian.Uint32(head[8:]) == byteOrderMagic {
			r.order = binary.BigEndian
		}
	}
	blockType = r.order.Uint32(head)
	length = r.order.Uint32(head[4:])
	r.unread = int64(length) - 4 // all but the closing length
	return blockType, length, r.skip(8)
}

// closeBlock checks the length at the block's end, which shows most damage.
func (r *pcapngReader) closeBlock(length uint32) error {
	if err := r.skip(r.unread); err != nil {
		return err
	}
	// Some writers leave the padding out of the length, and Wireshark accepts that.
	padding := int64(-length % 4)
	r.unread = padding + 4
	tail, err := r.take(r.unread)
	if err == nil && r.order.Uint32(tail[padding:]) != length {
		return errDamagedBlock
	}
	return err
}

func withinBlock(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// take returns the block's next few bytes, which are valid until the next read.
func (r *pcapngReader) take(n int64) ([]byte, error) {
	data, err := r.body.Peek(int(n))
	if err != nil {
		return nil, withinBlock(err)
	}
	return data, r.skip(n)
}

func (r *pcapngReader) skip(n int64) error {
	if n > r.unread || n > math.MaxInt32 {
		return errDamagedBlock
	}
	r.unread -= n
	_, err := r.body.Discard(int(n))
	return withinBlock(err)
}

func (r *pcapngReader) readSection() error {
	head, err := r.take(8)
	if err != nil {
		return err
	}
	if r.order.Uint32(head) != byteOrderMagic {
		return errors.New("a pcapng section states no byte order")
	}
	// Some writers put 1.2 for what is 1.0.
	if major := r.order.Uint16(head[4:]); major != 1 {
		return fmt.Errorf("it has a section of pcapng %d.%d, and only version 1 is known", major, r.order.Uint16(head[6:]))
	}
	r.clocks = nil
	r.sectionIsEmpty = true
	return nil
}

func (r *pcapngReader) readInterface() error {
	if len(r.clocks) == maxCaptureInterfaces {
		return fmt.Errorf("a pcapng section has over %d interfaces", maxCaptureInterfaces)
	}
	c := captureClock{ticksPerSecond: 1e6}
	err := r.skip(8) // the link type and the snap length
	for err == nil && r.unread >= 4 {
		err = r.readClockOption(&c)
	}
	r.clocks = append(r.clocks, c)
	return err
}

func (r *pcapngReader) readClockOption(c *captureClock) error {
	head, err := r.take(4)
	if err != nil {
		return err
	}
	code := r.order.Uint16(head)
	length := int64(r.order.Uint16(head[2:]))
	padded := (length + 3) / 4 * 4
	isResolution := code == resolutionOption && length == 1
	isOffset := code == offsetOption && length == 8
	if code == endOfOptions {
		return r.skip(r.unread)
	}
	if !isResolution && !isOffset {
		return r.skip(padded)
	}
	value, err := r.take(padded)
	if err != nil {
		return err
	}
	if isOffset {
		c.offsetSeconds = int64(r.order.Uint64(value))
		return nil
	}
	c.ticksPerSecond, err = parseTickRate(value[0])
	return err
}

func (r *pcapngReader) readPacket(blockType uint32) (packet timedPacket, timed bool, err error) {
	head, err := r.take(20)
	if err != nil {
		return packet, false, err
	}
	id := r.order.Uint32(head)
	if blockType == obsoletePacketBlock {
		id = uint32(r.order.Uint16(head))
	}
	if id >= uint32(len(r.clocks)) {
		return packet, false, fmt.Errorf("a packet is of interface %d, which its section does not describe", id)
	}
	if captured := r.order.Uint32(head[12:]); int64(captured) > r.unread {
		return packet, false, errDamagedBlock
	}
	if r.sectionIsEmpty {
		r.firstInterface = id
		r.sectionIsEmpty = false
	}
	r.mixed = r.mixed || id != r.firstInterface
	c := r.clocks[id]
	r.coarsestTick = max(r.coarsestTick, time.Duration(1e9/c.ticksPerSecond))
	ticks := uint64(r.order.Uint32(head[4:]))<<32 | uint64(r.order.Uint32(head[8:]))
	packet.size = float64(r.order.Uint32(head[16:]))
	packet.time, timed = c.nanoseconds(ticks)
	if !timed {
		r.untimed++
	}
	return packet, timed, nil
}
