package window

import (
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/window/blocks"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	// historyWindows are enough to remove most of the extra tolerance that a young baseline has.
	historyWindows = 8
	// historyDays let a baseline know the same hour of last week.
	historyDays = 8
	// seasonCycles pass before a season is divided out, and baselines then begin again.
	seasonCycles = 2
)

// HistorySlots is how many slots of the given length it takes to fill a window, and then to learn the season and the baselines.
func (s *Settings) HistorySlots(slot time.Duration) int64 {
	window := int64(s.Window)
	season := seasonCycles * int64(s.seasonPeriod/slot)
	days := int64(historyDays * 24 * time.Hour / slot)
	return window + season + max(historyWindows*window, days)
}

// ForLearning returns settings that teach a [Memory] as these do, without the work that only records need.
func (s *Settings) ForLearning(slot time.Duration) *Settings {
	learning := *s
	learning.Slot = slot
	learning.Every = max(s.Every, s.Window/renewalsPerWindow)
	learning.Diagnostics = false
	learning.methods = nil
	return &learning
}

// ForSlots returns settings that fill a window as these do, and never assess it.
func (s *Settings) ForSlots() *Settings {
	filling := *s
	filling.Every = math.MaxInt
	return &filling
}

// BaselineWindows is how many windows the baselines have learnt from. It is zero if they do not hold
// for a series of this slot and these sources under the settings.
func (m *Memory) BaselineWindows(s *Settings, slot time.Duration, sources schema.Sources) float64 {
	current := s.learntWith(sources, m.knowsSeason(s))
	if m.Slot != slot || m.seasonPeriod() != s.seasonPeriod || m.Baselines.LearntWith != current {
		return 0
	}
	return max(m.Baselines.Hurst.Typical.Windows, m.Baselines.Bursts.Typical.Windows)
}

// Adopt takes over what was learnt elsewhere from the same series, unless m knows more. learnt must not be used again.
func (m *Memory) Adopt(learnt *Memory, s *Settings, slot time.Duration, sources schema.Sources) {
	if learnt.Slot != slot {
		return
	}
	knowsMore := m.BaselineWindows(s, slot, sources) >= learnt.BaselineWindows(s, slot, sources)
	// Baselines begin again once a season is learnt, so knowing the season counts for more than they do.
	if m.knowsSeason(s) != learnt.knowsSeason(s) {
		knowsMore = m.knowsSeason(s)
	}
	if knowsMore {
		return
	}
	*m = *learnt
	m.blocks = blocks.Cache{} // they were numbered from another first slot
}

func (m *Memory) seasonPeriod() time.Duration {
	if m.Season == nil {
		return 0
	}
	return m.Season.Period()
}

// knowsSeason reports whether the season of the settings is ready to be divided out.
func (m *Memory) knowsSeason(s *Settings) bool {
	if m.Season == nil || m.Season.Period() != s.seasonPeriod {
		return false
	}
	_, ready := m.Season.Remove(nil, time.Unix(0, m.End))
	return ready
}
