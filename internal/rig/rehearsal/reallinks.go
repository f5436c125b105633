package rehearsal

import (
	"math/rand/v2"
	"slices"

	"github.com/heavytail/heavytail/internal/rig/links"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window"
)

// Episodes gives the alarms that the processor would raise on the slots.
func Episodes(settings *window.Settings, slots *window.Slots) window.Episodes {
	var episodes window.Episodes
	series.Replay(settings, slots, episodes.Add)
	return episodes
}

// WindowsWatched is the length of a link after its first window, in windows of known slots.
func WindowsWatched(link *links.Link) float64 {
	return max(0, float64(len(sample.Known(link.Values)))/windowSlots-1)
}

// Trial is a place on a real link at which to play an event.
type Trial struct {
	Link *links.Link
	at   int // the first slot of the event
}

// Trials spreads about so many places over each group of links. Each has three windows before
// it and one after, with few gaps, and no alarm in that last window if nothing is played.
func Trials(settings *window.Settings, all []*links.Link, perGroup int) (trials []Trial) {
	const (
		lead       = 3 * windowSlots
		knownShare = 0.9
	)
	for _, group := range links.ByGroup(all) {
		for _, link := range group {
			room := len(link.Values) - lead - windowSlots
			if room <= 0 {
				continue
			}
			untouched := Episodes(settings, &link.Slots)
			count := min(max(2, perGroup/len(group)), 1+room/windowSlots)
			for i := 1; i <= count; i++ {
				trial := Trial{Link: link, at: lead + room*i/count}
				around := link.Values[trial.at-windowSlots : trial.at+windowSlots]
				fewGaps := float64(len(sample.Known(around))) > knownShare*float64(len(around))
				if fewGaps && !slices.ContainsFunc(untouched.All, trial.overlaps) {
					trials = append(trials, trial)
				}
			}
		}
	}
	return trials
}

func (t Trial) overlaps(e window.Episode) bool {
	return e.To > t.Link.End(t.at-1) && e.From <= t.Link.End(t.at+windowSlots-1)
}

// Play reports whether the event raises an alarm within a window, and after how many slots.
func (t Trial) Play(settings *window.Settings, event Event, rng *rand.Rand) (delay int, raised bool) {
	slots := t.Link.Slots
	slots.Values = slices.Clone(slots.Values[:t.at+windowSlots])
	after := slots.Values[t.at:]
	event.apply(after, localNoise(after), rng)
	for _, episode := range Episodes(settings, &slots).All {
		if episode.FromIndex > int64(t.at) {
			return int(episode.FromIndex) - t.at, true
		}
	}
	return 0, false
}
