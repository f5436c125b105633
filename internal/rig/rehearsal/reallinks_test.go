package rehearsal_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/links"
	"github.com/heavytail/heavytail/internal/rig/rehearsal"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window"
)

func realLinks(t *testing.T, keys strict.Table) ([]*links.Link, *window.Settings) {
	all, err := links.Read(testkit.LinksIndex(t))
	require.NoError(t, err)
	settings, err := window.Decode(keys)
	require.NoError(t, err)
	return all, settings
}

func TestRealLinksRarelyAlarm(t *testing.T) {
	t.Parallel()
	for sensitivity, most := range map[string]float64{"normal": 2, "low": 0.7} {
		all, settings := realLinks(t, strict.Table{"sensitivity": sensitivity})
		var episodes, windows float64
		for _, link := range all {
			episodes += float64(len(rehearsal.Episodes(settings, &link.Slots).All))
			windows += rehearsal.WindowsWatched(link)
		}
		assert.LessOrEqual(t, 100*episodes/windows, most, sensitivity)
	}
}

func TestEventsOnRealLinksAreCaught(t *testing.T) {
	t.Parallel()
	all, settings := realLinks(t, strict.Table{"every": 256}) // a block at a time, for speed
	trials := rehearsal.Trials(settings, all, 8)
	require.Greater(t, len(trials), 40)
	rng := testkit.Rand(1)
	for i, limit := range []float64{0.8, 0.6, 0.6, 0.03, 0.03} {
		event := rehearsal.Events[i]
		var share float64
		for _, trial := range trials {
			if _, raised := trial.Play(settings, event, rng); raised {
				share += 1 / float64(len(trials))
			}
		}
		if event.Harmless {
			assert.LessOrEqual(t, share, limit, event.Name)
		} else {
			assert.GreaterOrEqual(t, share, limit, event.Name)
		}
	}
}
