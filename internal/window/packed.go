package window

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"hash/fnv"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/heavytail/heavytail/internal/strict"
)

// An assessment is saved, so that a restart keeps a link's status and repeats what an unbroken run would. JSON has no NaN, so it is
// packed: a fingerprint, and then for each number, flag and text a hash of its name, a length of one byte, and its value. A later
// release finds the values by their names, so a member of Estimate that is renamed or moved needs a migration.
const (
	fingerprintSize = 8
	leafHeadSize    = 4 + 1
)

// leaf is a number, flag or text within an Estimate.
type leaf struct {
	hash  uint32
	index []int // the way to it, through structs and arrays
}

// leaves are all those of an Estimate. Pointers and slices are left out, and with them the diagnostic curves.
var leaves = sync.OnceValue(func() []leaf { return leavesOf(reflect.TypeFor[Estimate](), "", nil) })

func leavesOf(t reflect.Type, name string, index []int) (all []leaf) {
	switch t.Kind() {
	case reflect.Struct:
		for i := range t.NumField() {
			all = append(all, leavesOf(t.Field(i).Type, name+"."+t.Field(i).Name, append(slices.Clip(index), i))...)
		}
	case reflect.Array:
		for i := range t.Len() {
			all = append(all, leavesOf(t.Elem(), fmt.Sprint(name, ".", i), append(slices.Clip(index), i))...)
		}
	case reflect.Pointer, reflect.Slice:
	default:
		all = []leaf{{hash: crc32.ChecksumIEEE([]byte(name)), index: index}}
	}
	return all
}

func (l leaf) in(v reflect.Value) reflect.Value {
	for _, i := range l.index {
		if v.Kind() == reflect.Array {
			v = v.Index(i)
		} else {
			v = v.Field(i)
		}
	}
	return v
}

var leavesByHash = sync.OnceValue(func() map[uint32]leaf {
	byHash := map[uint32]leaf{}
	for _, l := range leaves() {
		byHash[l.hash] = l
	}
	return byHash
})

// Blank is an estimate in which nothing is known: each float is NaN, and all else is zero.
func Blank() (e Estimate) {
	whole := reflect.ValueOf(&e).Elem()
	for _, l := range leaves() {
		if v := l.in(whole); v.CanFloat() {
			v.SetFloat(math.NaN())
		}
	}
	return e
}

// Pack appends the fingerprint, and each value in which the assessment differs from [Blank]. It leaves out the curves.
func (e *Estimate) Pack(b []byte, fingerprint uint64) []byte {
	b = binary.LittleEndian.AppendUint64(b, fingerprint)
	whole := reflect.ValueOf(e).Elem()
	for _, l := range leaves() {
		v := l.in(whole)
		if v.CanFloat() && math.IsNaN(v.Float()) || !v.CanFloat() && v.IsZero() {
			continue
		}
		b = binary.LittleEndian.AppendUint32(b, l.hash)
		switch {
		case v.CanFloat():
			b = binary.LittleEndian.AppendUint64(append(b, 8), math.Float64bits(v.Float()))
		case v.CanInt():
			b = binary.LittleEndian.AppendUint64(append(b, 8), uint64(v.Int()))
		case v.Kind() == reflect.String:
			b = append(append(b, byte(v.Len())), v.String()...) // each is one of our own short names
		default: // a flag that is set
			b = append(b, 0)
		}
	}
	return b
}

// Unpack passes over the values that it does not know. It gives zero values unless the assessment was packed whole.
func Unpack(b []byte) (e Estimate, fingerprint uint64) {
	if len(b) < fingerprintSize {
		return Estimate{}, 0
	}
	e = Blank()
	whole := reflect.ValueOf(&e).Elem()
	for rest := b[fingerprintSize:]; len(rest) > 0; {
		if len(rest) < leafHeadSize || len(rest) < leafHeadSize+int(rest[leafHeadSize-1]) {
			return Estimate{}, 0
		}
		value := rest[leafHeadSize:][:rest[leafHeadSize-1]]
		if l, known := leavesByHash()[binary.LittleEndian.Uint32(rest)]; known {
			setLeaf(l.in(whole), value)
		}
		rest = rest[leafHeadSize+len(value):]
	}
	return e, binary.LittleEndian.Uint64(b)
}

func setLeaf(v reflect.Value, value []byte) {
	switch {
	case v.Kind() == reflect.String:
		v.SetString(string(value))
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case len(value) != 8: // it had another type
	case v.CanFloat():
		v.SetFloat(math.Float64frombits(binary.LittleEndian.Uint64(value)))
	default:
		v.SetInt(int64(binary.LittleEndian.Uint64(value)))
	}
}

// layout names every field of an Estimate, in order.
var layout = sync.OnceValue(func() string { return fmt.Sprintf("%#v", Estimate{}) })

// Fingerprint is a hash of the layout of an Estimate, and of every key that bears on an assessment.
func (s *Settings) Fingerprint() uint64 { return s.fingerprint }

func (s *Settings) newFingerprint() uint64 {
	text := layout()
	for _, key := range strict.KeysOf(s) {
		text += fmt.Sprintln(key.Name, key.Value)
	}
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(text)) // which never fails
	return hash.Sum64()
}
