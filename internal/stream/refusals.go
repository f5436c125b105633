package stream

import (
	"fmt"
	"hash/maphash"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
)

// rememberedRefusals take 2 MiB, and hold most of a fleet as large again as the default max_series.
const rememberedRefusals = 1 << 18

// refusals remembers the feeds that were turned away at max_series, so that their next readings cost only a hash.
type refusals struct {
	seed   maphash.Seed
	hashes []uint64 // indexed by the hash modulo the length; nil until a feed is refused
	// feeds counts the refused feeds. One is counted again only if another has overwritten its hash.
	feeds int64
}

func (r *refusals) hash(series []byte, field *mapping.Field) uint64 {
	return maphash.Bytes(r.seed, series) + 3*maphash.String(r.seed, field.Key)
}

func (r *refusals) remember(series []byte, field *mapping.Field) {
	if r.hashes == nil {
		r.seed = maphash.MakeSeed()
		r.hashes = make([]uint64, rememberedRefusals)
	}
	hash := r.hash(series, field)
	if place := &r.hashes[hash%rememberedRefusals]; *place != hash {
		*place = hash
		r.feeds++
	}
}

func (r *refusals) remembers(series []byte, field *mapping.Field) bool {
	if r.hashes == nil {
		return false
	}
	hash := r.hash(series, field)
	return r.hashes[hash%rememberedRefusals] == hash
}

// staysRefused reports whether all the traffic of a new source was refused before and there is still no room, and then counts its readings.
func (m *Monitor) staysRefused(p *line.Point, traffic []mapping.Value) bool {
	for _, value := range traffic {
		if !m.refused.remembers(p.Series, value.Field) {
			return false
		}
	}
	if m.hasRoom(p.Time, nil) {
		return false
	}
	for _, value := range traffic {
		m.countRefusal(p.Series, value.Field)
	}
	return true
}

func (m *Monitor) countRefusal(series []byte, field *mapping.Field) {
	m.shared.RefusedReadings++
	if !isWorthAWarning(m.shared.RefusedReadings) {
		return
	}
	feed := mapping.Feed{Source: &mapping.Source{Series: line.Series(series)}, Field: field}
	m.shared.Log.WarnSparingly(fmt.Sprintf("%s is not watched, as max_series = %d is reached (%d readings refused so far); "+
		"raise max_series, or keep short-lived interfaces out with tagdrop",
		feed, m.settings.MaxSeries, m.shared.RefusedReadings))
}
