package line

import (
	"math"
	"time"
)

// InfluxDB stores a stamp with each field, and compresses only what repeats: steps between stamps
// that are round, and the bits that a float shares with the one before.
const (
	// droppedBits leaves a float 11 significant ones, which moves it by at most 0.05%.
	droppedBits = 53 - 11
	// StampGrid is wider than the jitter of usual polls.
	StampGrid = 10 * time.Second
)

// Compact rounds the stamp to a grid, and the floats that are not exact, so that the record stores small.
func (r *Record) Compact(grid time.Duration) {
	r.Time = time.Unix(0, r.Time).Round(grid).UnixNano()
	for i := range r.Fields {
		if f := &r.Fields[i]; f.Type == Float && !f.Exact {
			f.Float = roundBits(f.Float)
		}
	}
}

func roundBits(x float64) float64 {
	const half = 1 << (droppedBits - 1)
	rounded := math.Float64frombits((math.Float64bits(x) + half) >> droppedBits << droppedBits)
	if math.IsInf(rounded, 0) {
		return x
	}
	return rounded
}

// GridFor is the widest power of ten, up to StampGrid, that keeps records apart which come at about this interval.
func GridFor(interval time.Duration) time.Duration {
	grid := StampGrid
	for grid > 1 && grid > interval/2 {
		grid /= 10
	}
	return grid
}
