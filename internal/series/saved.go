package series

import (
	"encoding/binary"
	"math"

	"github.com/heavytail/heavytail/internal/window"
)

// BytesPerSlot is what a slot takes in saved state: a little-endian float32, as the ring holds it.
const BytesPerSlot = 4

// Len is the number of slots in the window.
func (s *Series) Len() int { return min(len(s.ring.slots), s.ring.window) }

// AppendSlots appends the window, oldest slot first.
func (s *Series) AppendSlots(b []byte) []byte {
	v := s.ring.view()
	for _, part := range [...][]float32{v.older, v.newer} {
		for _, slot := range part {
			b = binary.LittleEndian.AppendUint32(b, math.Float32bits(slot))
		}
	}
	return b
}

// Counts are the window's slots, oldest first and NaN where unknown. They are valid until the scratch is used again.
func (s *Series) Counts(scratch *Scratch) []float64 {
	return scratch.unpacker.unpack(s.ring.view(), 0).Values
}

// Lengths are those of the window's slots, or nil if all are even. They are valid until the scratch is used again.
func (s *Series) Lengths(scratch *Scratch) []window.Length {
	return s.ring.view().lengths(&scratch.unpacker.lengths)
}

// RestoreSlots takes what AppendSlots and Lengths gave. It keeps the newest slots that fit the window, multiplied by scale.
func (s *Series) RestoreSlots(slots []byte, lengths []window.Length, scale float32) {
	count := len(slots) / BytesPerSlot
	s.ring.reserve(min(count, s.ring.window))
	for i := max(0, count-s.ring.window); i < count; i++ {
		length := window.EvenLength
		if lengths != nil {
			length = lengths[i]
		}
		s.ring.push(scale*math.Float32frombits(binary.LittleEndian.Uint32(slots[BytesPerSlot*i:])), length)
	}
}

// AppendAssessment appends the newest assessment, if there is one.
func (s *Series) AppendAssessment(b []byte) []byte {
	if s.Assessment.Condition == "" {
		return b
	}
	if s.isOutdated {
		return s.Assessment.Pack(b, 0)
	}
	return s.Assessment.Pack(b, s.settings.Fingerprint())
}

// RestoreAssessment takes what AppendAssessment gave. If other settings or another release made it, the next assessment reuses none of it.
func (s *Series) RestoreAssessment(b []byte) {
	var fingerprint uint64
	s.Assessment, fingerprint = window.Unpack(b)
	s.isOutdated = fingerprint != s.settings.Fingerprint()
}
