package capture_test

import (
	"encoding/binary"
	"math/big"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
)

// pcapngFile writes what no library does: any resolution, version and byte order.
type pcapngFile struct {
	order binary.AppendByteOrder
	data  []byte
}

func (f *pcapngFile) words(values ...uint32) (data []byte) {
	for _, v := range values {
		data = f.order.AppendUint32(data, v)
	}
	return data
}

func (f *pcapngFile) pair(a, b uint16) []byte {
	return f.order.AppendUint16(f.order.AppendUint16(nil, a), b)
}

func (f *pcapngFile) block(blockType uint32, parts ...[]byte) {
	content := slices.Concat(parts...)
	length := uint32(len(content) + 12)
	f.data = append(f.data, slices.Concat(f.words(blockType, length), content, f.words(length))...)
}

func (f *pcapngFile) section(order binary.AppendByteOrder, major, minor uint16) {
	f.order = order
	f.block(0x0a0d0d0a, f.words(0x1a2b3c4d), f.pair(major, minor), f.words(1<<32-1, 1<<32-1))
}

// describe adds an interface whose times count from begin.
func (f *pcapngFile) describe(resolution byte) {
	f.block(1, f.pair(1, 0), f.words(0), f.pair(2, 3), []byte("lo0\x00"), f.pair(9, 1), []byte{resolution, 0, 0, 0},
		f.pair(14, 8), f.order.AppendUint64(nil, uint64(readerkit.Begin.Unix())), f.pair(0, 0))
}

func (f *pcapngFile) packet(id uint32, resolution byte, a readerkit.Arrival) {
	base := big.NewInt(10)
	if resolution >= 0x80 {
		base = big.NewInt(2)
	}
	ticks := new(big.Int).Exp(base, big.NewInt(int64(resolution&0x7f)), nil)
	ticks.Mul(ticks, big.NewInt(int64(a.At.Sub(readerkit.Begin)))).Div(ticks, big.NewInt(1e9))
	f.block(6, f.words(id, uint32(ticks.Uint64()>>32), uint32(ticks.Uint64()), 4, uint32(a.Size), 0))
}

func pcapngOf(list []readerkit.Arrival, resolution byte) string {
	var f pcapngFile
	f.section(binary.LittleEndian, 1, 0)
	f.describe(resolution)
	for _, a := range list {
		f.packet(0, resolution, a)
	}
	return string(f.data)
}

func TestPcapngResolutions(t *testing.T) {
	const slot = 125 * time.Millisecond // a whole number of binary ticks too
	list := readerkit.PoissonArrivals(1, 3000, 100*time.Second)
	for _, resolution := range []byte{3, 6, 9, 10, 12, 15, 0x80 | 10, 0x80 | 20, 0x80 | 30, 0x80 | 32, 0x80 | 50} {
		all, _ := readerkit.OpenNoting(t, pcapngOf(list, resolution), dataset.Options{Slot: slot})
		require.Equal(t, readerkit.BytesPerSlot(list, slot), all[0].Values, resolution)
		require.Equal(t, list[0].At.Truncate(slot).UnixNano(), all[0].Start)
	}
	all, _ := readerkit.OpenNoting(t, pcapngOf(list, 0), dataset.Options{})
	require.Equal(t, readerkit.BytesPerSlot(list, time.Second), all[0].Values)

	_, err := readerkit.Open(pcapngOf(list, 0x80|10), dataset.Options{Slot: time.Millisecond})
	require.ErrorContains(t, err, "only rounding")
}

func TestPcapngSectionsAndInterfaces(t *testing.T) {
	list := readerkit.PoissonArrivals(2, 2000, 100*time.Second)
	var f pcapngFile
	resolutions := []byte{6, 0x80 | 30}
	for i, order := range []binary.AppendByteOrder{binary.BigEndian, binary.LittleEndian} {
		f.section(order, 1, uint16(2*i))
		slices.Reverse(resolutions)
		f.describe(resolutions[0])
		f.describe(resolutions[1])
		f.block(3, f.words(60, 0))
		f.block(0xbad, f.words(1, 2, 3))
		for j, a := range list[1000*i:][:1000] {
			f.packet(uint32(j%2), resolutions[j%2], a)
		}
	}
	all, notes := readerkit.OpenNoting(t, string(f.data), dataset.Options{Slot: time.Second})
	require.Equal(t, readerkit.BytesPerSlot(list, time.Second), all[0].Values)
	require.Contains(t, notes, "2 of 2002 packets have no time")
	require.Contains(t, notes, "several interfaces")

	for cut := 1; cut < 36; cut++ {
		all, notes = readerkit.OpenNoting(t, string(f.data[:len(f.data)-cut]), dataset.Options{Slot: time.Second})
		require.Equal(t, readerkit.BytesPerSlot(list[:1999], time.Second), all[0].Values)
		require.Contains(t, notes, "cut off")
	}
}

func TestDamagedPcapng(t *testing.T) {
	for want, damage := range map[string]func(f *pcapngFile){
		"only version 1":    func(f *pcapngFile) { f.section(binary.BigEndian, 2, 0) },
		"does not describe": func(f *pcapngFile) { f.packet(1, 6, readerkit.Arrival{At: readerkit.Begin}) },
		"cannot hold":       func(f *pcapngFile) { f.describe(20) },
		"has a time":        func(f *pcapngFile) { f.block(3, f.words(60, 0)) },
		"does not fit":      func(f *pcapngFile) { f.data = append(f.data, f.words(6, 0, 0, 0, 0, 0, 0, 0)...) },
		"holds no packets":  func(f *pcapngFile) { f.data = append(f.data, f.words(6, 1<<30, 0, 0, 0, 1<<29, 1<<29)...) },
	} {
		var f pcapngFile
		f.section(binary.LittleEndian, 1, 0)
		f.describe(6)
		damage(&f)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := readerkit.Open(string(f.data), dataset.Options{})
		runtime.ReadMemStats(&after)
		require.ErrorContains(t, err, want)
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(16<<20))
	}
}

func FuzzPcapng(f *testing.F) {
	f.Add(pcapngOf(readerkit.PoissonArrivals(1, 3, time.Second), 0x80|30))
	readerkit.Fuzz(f)
}
