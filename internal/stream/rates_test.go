package stream

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/config/strict"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func TestRatesAreNotMixedWithSlotsSavedAsCounts(t *testing.T) {
	rows := make([]string, 600)
	for i := range rows {
		when := testkit.Epoch.Add(time.Duration(i) * 10 * time.Second)
		rows[i] = fmt.Sprintf("win_net Bytes_Sent_persec=%d %d\n", 1000+i*i%7, when.UnixNano())
	}
	table := strict.Table{"counts": []string{"Bytes_Sent_persec"}}
	for fromRates, wantSlots := range map[bool]int{true: 576, false: 256} {
		saving := newMonitor(t, table)
		feed(saving, rows[:1])
		saving.all[0].FromRates = fromRates // false, as in the first release
		feed(saving, rows[1:300])

		estimates := estimatesOf(t, restoredMonitor(t, table, stateOf(t, saving)), rows[300:])
		last := estimates[len(estimates)-1]
		require.EqualValues(t, wantSlots, last.Fields["n"])
		require.InDelta(t, 1002, last.Float("mean_rate"), 1)
	}
}
