package window_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/links"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

func TestRealLinksGetSteadyAnswers(t *testing.T) {
	all, err := links.Read(testkit.LinksIndex(t))
	require.NoError(t, err)
	settings, err := window.Decode(nil)
	require.NoError(t, err)
	groups := links.ByGroup(all)
	var okShare float64
	var steps, rangeChanges, alphaJumps int
	for _, group := range groups {
		var ok, full float64
		for _, link := range group {
			var scaleHi float64
			var previous estimate.Result
			series.Replay(settings, &link.Slots, func(e *window.Estimate) {
				if e.Index < window.DefaultSlots {
					return
				}
				full++
				if previous.Rule != "" && alphaJumped(&previous, &e.Result) {
					alphaJumps++
				}
				previous = e.Result
				if e.Status != estimate.OK {
					return
				}
				ok++
				steps++
				if scaleHi != 0 && e.ScaleHi != scaleHi {
					rangeChanges++
				}
				scaleHi = e.ScaleHi
			})
		}
		okShare += ok / full / float64(len(groups))
	}
	require.GreaterOrEqual(t, okShare, 0.7)
	require.LessOrEqual(t, rangeChanges, steps/1000)
	require.LessOrEqual(t, alphaJumps, steps/1000)
}

func alphaJumped(a, b *estimate.Result) bool {
	jumped := func(a, b estimate.Interval) bool { return math.Abs(a.Value-b.Value) > 0.5 }
	return jumped(a.On.Alpha, b.On.Alpha) || jumped(a.Off.Alpha, b.Off.Alpha) || jumped(a.AlphaBurst, b.AlphaBurst)
}
