package source

import (
	"math"
	"math/rand/v2"

	"github.com/heavytail/heavytail/model/internal/chainlaw"
)

const (
	// periodTableBits sizes the table at 4 KiB. A larger one decides more draws, and takes more of the cache.
	periodTableBits = 12
	// maxPeriodSlots caps a period: 35 years of millisecond slots.
	maxPeriodSlots = 1 << 40
)

// splitMix is Steele, Lea and Flood's SplitMix64. It has one word of state and is inlined.
type splitMix uint64

func (s *splitMix) next() uint64 {
	*s += 0x9e3779b97f4a7c15
	z := uint64(*s)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// periodTable draws a [Chain] period, floor(u^(-1/alpha)) for a uniform u, exactly. The top bits
// of u pick a cell, and only the cells that span more than one length need the power computed.
type periodTable struct {
	exponent float64
	cells    [1 << periodTableBits]uint8 // 0 where the cell does not decide
}

func newPeriodTable(alpha float64) *periodTable {
	t := &periodTable{exponent: -1 / alpha}
	const cellWidth = 1 << (64 - periodTableBits)
	for i := range t.cells {
		first := uint64(i) * cellWidth
		longest := t.compute(first)
		shortest := t.compute(first + (cellWidth - 1))
		if longest == shortest && longest <= math.MaxUint8 {
			t.cells[i] = uint8(longest)
		}
	}
	return t
}

// draw turns 64 random bits into a period. It is just small enough to be inlined into the hot loop.
func (t *periodTable) draw(bits uint64) (length int64) {
	length = int64(t.cells[bits>>(64-periodTableBits)])
	if length == 0 {
		length = t.compute(bits)
	}
	return
}

// compute is draw without the table.
//
//go:noinline // so that draw is small enough to be inlined
func (t *periodTable) compute(bits uint64) int64 {
	u := float64(bits>>11+1) / (1 << 53) // the top 53 bits, in (0, 1]
	return int64(min(math.Exp(t.exponent*math.Log(u)), maxPeriodSlots))
}

// newResidualSampler draws what is left, the current slot included, of the period in
// progress at a random slot: P(R = r) = r^-alpha / zeta(alpha), for alpha > 1.
func newResidualSampler(alpha float64, rng *rand.Rand) func() int64 {
	pBeyondCap := math.Pow(maxPeriodSlots, 1-alpha) / (alpha - 1) / chainlaw.MeanPeriod(alpha)
	zipf := rand.NewZipf(rng, alpha, 1, maxPeriodSlots-1)
	return func() int64 {
		if rng.Float64() < pBeyondCap {
			return maxPeriodSlots
		}
		return int64(zipf.Uint64()) + 1
	}
}
