package stream

import (
	"fmt"
	"hash/maphash"

	"github.com/heavytail/heavytail/internal/line"
)

// rememberedRefusals take 2 MiB, and hold most of a fleet as large again as the default max_series.
const rememberedRefusals = 1 << 18

// refusals remembers the series that were turned away at max_series, so that their next readings cost only a hash.
type refusals struct {
	readings faultCount
	seed     maphash.Seed
	hashes   []uint64 // each at its own remainder; nil until one is refused
}

func (r *refusals) place(p *line.Point, field []byte) (slot *uint64, hash uint64) {
	hash = maphash.Bytes(r.seed, p.Series) + 3*maphash.Bytes(r.seed, field)
	return &r.hashes[hash%rememberedRefusals], hash
}

func (r *refusals) remember(p *line.Point, field []byte) {
	if r.hashes == nil {
		r.seed = maphash.MakeSeed()
		r.hashes = make([]uint64, rememberedRefusals)
	}
	slot, hash := r.place(p, field)
	*slot = hash
}

// staysRefused reports whether a series was refused before and there is still no room, and then counts its reading.
func (m *Monitor) staysRefused(p *line.Point, field []byte) bool {
	if m.refused.hashes == nil {
		return false
	}
	if slot, hash := m.refused.place(p, field); *slot != hash || m.hasRoom(p.Time) {
		return false
	}
	if m.refused.readings.add() {
		m.warnOfRefusal(line.Series(p.Series), string(field))
	}
	return true
}

func (m *Monitor) warnOfRefusal(source line.Series, field string) {
	m.warner.warn(fmt.Sprintf("%s is not watched, as max_series = %d is reached (%d readings refused so far); "+
		"raise max_series, or keep short-lived interfaces out with tagdrop",
		describe(source, field), m.settings.MaxSeries, m.refused.readings.count))
}
