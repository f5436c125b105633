package monitor

import (
	"fmt"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/model/counter"
)

// maxSeriesKey bounds what one series can keep of a line.
const maxSeriesKey = 64 << 10

// registry holds the series, up to max_series.
type registry struct {
	groups map[line.Series][]*series
	all    []*series // in order of arrival

	// clock is the time that series have lived through, and not any one's
	// timestamps, so that a device with a wrong clock cannot expire the others.
	clock       int64
	lastExpiry  int64
	untilSearch int // refusals before the next search for room
}

func findField(group []*series, field []byte) *series {
	for _, s := range group {
		if s.field == string(field) {
			return s
		}
	}
	return nil
}

// admit finds a series whose tags came in another order, or makes it if there is room.
func (m *Monitor) admit(p *line.Point, field []byte, kind counter.Kind) *series {
	measurement, tags, ok := line.Series(p.Series).Split()
	if !ok || len(p.Series)+len(field) > maxSeriesKey {
		m.noteUnparsed(p.Series, "its tags are malformed, or longer than 64 KiB")
		return nil
	}
	source := line.NewSeries(measurement, tags)
	if s := findField(m.groups[source], field); s != nil {
		return s
	}
	if len(m.all) >= m.settings.MaxSeries && !m.makeRoom(p.Time) {
		if m.refused.add() {
			m.warner.warn(fmt.Sprintf("%s is not watched, as max_series = %d is reached (%d readings refused so far); raise max_series, or keep short-lived interfaces out with tagdrop",
				describe(source, string(field)), m.settings.MaxSeries, m.refused.count))
		}
		return nil
	}
	s := m.newSeries(source, string(field), kind)
	m.register(s)
	return s
}

func (m *Monitor) register(s *series) {
	m.groups[s.source], m.all = append(m.groups[s.source], s), append(m.all, s)
}

// makeRoom drops series that came, never made a slot, and have been silent for
// longer than the slowest usual poll. Established series are never pushed out.
func (m *Monitor) makeRoom(now int64) bool {
	const silence = float64(6 * time.Minute)
	if m.untilSearch--; m.untilSearch > 0 {
		return false
	}
	m.untilSearch = len(m.all) / 16
	m.remove(func(s *series) bool {
		age := float64(now) - float64(s.stamp)
		return s.resampler.Slot() == 0 && (age > silence || age < -silence)
	})
	return len(m.all) < m.settings.MaxSeries
}

// tick notes that a series has lived through one more slot.
func (m *Monitor) tick(s *series) {
	m.clock = max(m.clock, s.seenAt+int64(min(s.resampler.Slot(), m.settings.SeriesTimeout/4)))
	s.seenAt = m.clock
}

func (m *Monitor) expireNowAndThen() {
	timeout := int64(m.settings.SeriesTimeout)
	if timeout == 0 || m.clock-m.lastExpiry < timeout/8 {
		return
	}
	m.lastExpiry = m.clock
	m.remove(func(s *series) bool { return m.clock-s.seenAt > max(timeout, 3*int64(s.resampler.Slot())) })
}

func (m *Monitor) remove(gone func(*series) bool) {
	m.all = slices.DeleteFunc(m.all, func(s *series) bool {
		if !gone(s) {
			return false
		}
		s.kept = nil
		if group := slices.DeleteFunc(m.groups[s.source], func(other *series) bool { return other == s }); len(group) > 0 {
			m.groups[s.source] = group
		} else {
			delete(m.groups, s.source)
		}
		return true
	})
}
