package window

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
	"reflect"
	"sync"

	"github.com/heavytail/heavytail/internal/strict"
)

// An assessment is saved so that a restart repeats what an unbroken run would. JSON has no NaN, so it is packed: a fingerprint,
// and then each number, flag and text in the order of its fields. Under another fingerprint it is simply made afresh.

// Pack appends the assessment, less its curves.
func (e *Estimate) Pack(b []byte, settings *Settings) []byte {
	b = binary.LittleEndian.AppendUint64(b, settings.fingerprint)
	eachLeaf(reflect.ValueOf(e).Elem(), func(v reflect.Value) {
		switch {
		case v.CanFloat():
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v.Float()))
		case v.CanInt():
			b = binary.LittleEndian.AppendUint64(b, uint64(v.Int()))
		case v.Kind() == reflect.String:
			b = append(append(b, byte(v.Len())), v.String()...) // each is one of our own short names
		case v.Bool():
			b = append(b, 1)
		default:
			b = append(b, 0)
		}
	})
	return b
}

// Unpack gives the zero value unless the assessment was packed whole, by this layout and under these settings.
func Unpack(b []byte, settings *Settings) (e Estimate) {
	whole := true
	take := func(n int) []byte {
		if len(b) < n {
			whole = false
			return make([]byte, n)
		}
		taken := b[:n]
		b = b[n:]
		return taken
	}
	if binary.LittleEndian.Uint64(take(8)) != settings.fingerprint {
		return Estimate{}
	}
	eachLeaf(reflect.ValueOf(&e).Elem(), func(v reflect.Value) {
		switch {
		case v.CanFloat():
			v.SetFloat(math.Float64frombits(binary.LittleEndian.Uint64(take(8))))
		case v.CanInt():
			v.SetInt(int64(binary.LittleEndian.Uint64(take(8))))
		case v.Kind() == reflect.String:
			v.SetString(string(take(int(take(1)[0]))))
		default:
			v.SetBool(take(1)[0] != 0)
		}
	})
	if !whole {
		return Estimate{}
	}
	return e
}

// eachLeaf visits the values within structs and arrays, and passes over pointers and slices.
func eachLeaf(v reflect.Value, visit func(reflect.Value)) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			eachLeaf(v.Field(i), visit)
		}
	case reflect.Array:
		for i := range v.Len() {
			eachLeaf(v.Index(i), visit)
		}
	case reflect.Pointer, reflect.Slice:
	default:
		visit(v)
	}
}

// layout names every field of an Estimate, in order.
var layout = sync.OnceValue(func() string { return fmt.Sprintf("%#v", Estimate{}) })

// newFingerprint stands for the layout and for every key that bears on an assessment.
func (s *Settings) newFingerprint() uint64 {
	text := layout()
	for _, key := range strict.KeysOf(s) {
		text += fmt.Sprintln(key.Name, key.Value)
	}
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(text)) // which never fails
	return hash.Sum64()
}
