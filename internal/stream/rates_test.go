package stream

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/strict"
)

func TestRatesThatWereSavedAsCountsAreCorrected(t *testing.T) {
	rows := make([]string, 600)
	for i := range rows {
		when := testkit.Epoch.Add(time.Duration(i) * 10 * time.Second)
		rows[i] = fmt.Sprintf("win_net sent=%d %d\n", 1000+i*i%7, when.UnixNano())
	}
	rates := strict.Table{"rates": []string{"sent"}}
	for _, before := range []strict.Table{rates, {"counts": []string{"sent"}}} {
		saving := newMonitor(t, before)
		feed(saving, rows[:300])

		estimates := estimatesOf(t, restoredMonitor(t, rates, stateOf(t, saving)), rows[300:])
		last := estimates[len(estimates)-1]
		require.EqualValues(t, 576, last.Fields["n"])
		require.InDelta(t, 1002, last.Float("mean_rate"), 1)
	}
}
