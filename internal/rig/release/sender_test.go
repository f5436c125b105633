package release

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

// senderState is what 9c3a739 saved of the first senderLearnt polls of senderLines. It read their alpha_on of 1.4 as about 2.
const (
	senderState  = "testdata/sender-9c3a739.state"
	senderConfig = "[[processors.lrd]]\n  pass_through = false\n  drift_floor = 0.0\n"
	senderLearnt = 6 * 4096
)

// senderLines are the polls of one sender whose periods are about a poll long.
func senderLines(polls int) (lines []string) {
	sender := truth.Sender{On: truth.Lengths{Index: 1.4, Scale: 1}, Off: truth.Lengths{Index: 1.7, Scale: 2.5}}
	counts, _ := sender.Draw(polls, testkit.Rand(1))
	total := 1e12
	for i, count := range counts {
		total += count
		lines = append(lines, fmt.Sprintf("net,host=h,interface=e bytes_sent=%.0fi %d\n", total, stamp(i)))
	}
	return lines
}

func TestCorrectedIndicesRaiseNoAlarm(t *testing.T) {
	statePath := testkit.WriteFile(t, "lrd.state", readFile(t, senderState))
	output, log := processWithState(t, senderConfig, statePath, strings.Join(senderLines(senderLearnt + 3*4096)[senderLearnt:], ""))
	assert.NotRegexp(t, `(?m)^[WE]!`, log)
	estimates := testkit.Parse(t, output, "lrd")
	require.Greater(t, len(estimates), 100)
	assert.EqualValues(t, 4096, estimates[0].Float("n"), "the window is the release's")
	for _, e := range estimates {
		require.Equal(t, int64(0), e.Fields["tail_drift"])
		require.Equal(t, int64(0), e.Fields["hurst_drift"])
		require.InDelta(t, 1.4, e.Float("alpha_on_baseline"), 0.4, "three errors of one window")
	}
}
