package stream

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/strict"
)

// lossyRows fill in {bytes} and {drops} for two hours of polls of 10 s, in whose second hour each drops 500 packets.
func lossyRows(shapes ...string) (rows []string) {
	for i := range 720 {
		fill := strings.NewReplacer("{bytes}", fmt.Sprint(1<<40+i*1e7+i*i%1009), "{drops}", fmt.Sprint(500*max(0, i-359)))
		for _, shape := range shapes {
			rows = append(rows, fmt.Sprintf("%s %d\n", fill.Replace(shape), testkit.Epoch.Add(time.Duration(i)*10*time.Second).UnixNano()))
		}
	}
	return rows
}

func TestALinkFindsItsDiscards(t *testing.T) {
	tables := []strict.Table{
		{"measurement": "ifXTable", "port": "ifName", "out": "ifHCOutOctets"},
		{"measurement": "ifTable", "port": "ifDescr", "drops_out": "lost"},
	}
	for _, shapes := range [][]string{
		{"interface,ifName=e0 ifHCOutOctets={bytes}i,ifOutDiscards={drops}i,ifInDiscards=0i"},
		{"net,interface=e0 bytes_sent={bytes}i,drop_out={drops}i"},
		{"ifcounters,name=e0 a/out_octets={bytes}i,b/out_discards=0i,a/out_discards={drops}i"},
		{"prometheus,ifName=e0 ifHCOutOctets={bytes}", "prometheus,ifName=e0 ifOutDiscards={drops}"},
		{"ifTable,ifDescr=e0 lost={drops}i", "ifXTable,ifName=e0 ifHCOutOctets={bytes}i,ifOutDiscards=0i"},
	} {
		output := feed(newMonitor(t, with(withIdentity, strict.Table{"watch": tables})), lossyRows(shapes...))
		status := lastStatus(t, output)
		assert.Equal(t, int64(1), status.Fields["dropping"], shapes)
		assert.Regexp(t, `^Dropping: it discarded 180,000 packets in the last day, most recently Wed 01:59 UTC`, status.Fields["verdict"], shapes)
		var drawn float64
		for _, rate := range testkit.Parse(t, output, "lrd_rate")[1:] {
			drawn += 60 * rate.Float("drops")
		}
		assert.InDelta(t, 360*500, drawn, 7*500, "%v: all but the minute that is under way", shapes)
	}
}

func TestWhatCannotBeKnownIsLeftOut(t *testing.T) {
	incoming := lastStatus(t, feed(newMonitor(t, withIdentity), lossyRows("net,interface=e0 bytes_recv={bytes}i,drop_in={drops}i,speed=100i")))
	assert.Positive(t, incoming.Float("drops"))
	assert.NotContains(t, incoming.Fields, "dropping")
	assert.Equal(t, int64(1), incoming.Fields["has_room"])

	output := feed(newMonitor(t, strict.Table{"link_identity": true}), lossyRows("net,interface=e0 bytes_sent={bytes}i,drop_in={drops}i"))
	assert.NotRegexp(t, `[ ,](drops|dropping|full|has_room)=`, output)
	assert.Equal(t, int64(1), lastStatus(t, output).Fields["may_fill"])
}

func TestAWindowThatWasSavedWithoutItsTroubleTellsItAgain(t *testing.T) {
	rows := lossyRows("net,interface=e0 bytes_sent={bytes}i,speed=8i")
	old := newMonitor(t, nil)
	feed(old, rows[:700])
	status := lastStatus(t, feed(restoredMonitor(t, withIdentity, stateOf(t, old)), rows[700:702]))
	assert.Equal(t, int64(1), status.Fields["full"])
	assert.Less(t, status.Fields["full_since"], testkit.Epoch.Add(time.Hour).UnixMilli())
}

func TestAWarmStartCallsNothingOverWhileItLearns(t *testing.T) {
	const perHour, window = int(time.Hour / testSlot), 128
	counts := slices.Concat(noisyCounts(0.7, 30*perHour, 1), make([]float64, 36*perHour))
	rows := rowsOf("uplink", counts)
	restartAt := 65 * perHour
	turn := make(chan bool)
	windowFrom := timeOf(rows[restartAt-2*window])
	db := &database{rows: rows[:restartAt], refuse: func(q storedQuery) bool { return q.limit > 100 && q.from < windowFrom && <-turn }}
	m := db.start(t, with(withIdentity, strict.Table{"window": window}), nil)
	feed(m, rows[restartAt:][:1])
	awaitAll(t, m, func(e *entry) bool { return e.Awaits.Baselines })
	m.mu.Lock()
	m.makeAwaitedEstimate(m.all[0]) // as after maxFirstEstimateDelay
	m.mu.Unlock()

	learning := testkit.Parse(t, feed(m, rows[restartAt+1:][:perHour/4]), "lrd_link")
	close(turn)
	require.NotEmpty(t, learning)
	for _, status := range learning {
		for _, field := range []string{"drifting", "stopped", "attention"} {
			require.NotContains(t, status.Fields, field)
		}
	}
	warmUp(t, m, "")
	status := lastStatus(t, feed(m, rows[restartAt+1+perHour/4:][:perHour/4]))
	assert.Equal(t, int64(1), status.Fields["stopped"])
	assert.Equal(t, testkit.Epoch.Add(30*time.Hour).UnixMilli(), status.Fields["stopped_since"])
	assert.Equal(t, int64(0), status.Fields["drifting"])
}

// carrying gives rows of a 1 Gbit/s port at so much of its speed, whose counter is read each minute as it stood so many seconds before.
func carrying(field string, share float64, staleness func(second int) int) (rows []string) {
	totals := []float64{1 << 40}
	for _, noise := range truth.ExactFGN(0.7, 1<<18, testkit.Rand(1)) {
		totals = append(totals, totals[len(totals)-1]+share*125e6*(1+0.03*noise))
	}
	for second := 60; second < len(totals); second += 60 {
		total := uint64(totals[second-staleness(second)])
		if field == "ifOutOctets" {
			total = uint64(uint32(total))
		}
		rows = append(rows, fmt.Sprintf("interface,ifName=e0 %s=%di,ifHighSpeed=1000i %d\n", field, total, testkit.Epoch.UnixNano()+int64(second)*1e9))
	}
	return rows
}

func TestFaultyPollsNeitherFillALinkNorGiveItRoom(t *testing.T) {
	cached := lastStatus(t, feed(newMonitor(t, withIdentity), carrying("ifHCOutOctets", 0.65, func(second int) int { return second % 43 })))
	assert.Equal(t, int64(0), cached.Fields["full"])

	wrapping := lastStatus(t, feed(newMonitor(t, withIdentity), carrying("ifOutOctets", 0.95, func(int) int { return 0 })))
	assert.NotContains(t, wrapping.Fields, "full")
	assert.NotContains(t, wrapping.Fields, "has_room")
}

func TestTheDiscardsOfAGapCountForTheDayAndMakeNoSpike(t *testing.T) {
	output := feed(newMonitor(t, withIdentity), slices.Delete(lossyRows("net,interface=e0 bytes_sent={bytes}i,drop_out={drops}i"), 400, 600))
	assert.InDelta(t, 360*500, lastStatus(t, output).Float("drops"), 4*500)
	for _, rate := range testkit.Parse(t, output, "lrd_rate")[1:] {
		assert.LessOrEqual(t, rate.Float("drops"), 50.001)
	}
}
