package stream

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/strict"
)

// unwatchedPoll has an idle port before a busy one, with a gauge and a constant beside the counters.
func unwatchedPoll(poll int) []string {
	return []string{
		fmt.Sprintf("port,name=down frames=0i,moved\\ in=0i,heat=40,mtu=1500i %d\n", poll*1e10),
		fmt.Sprintf("port,name=up frames=%di,moved\\ in=\"%d\",heat=%d,mtu=1500i %d\n", poll, poll*900, 40+poll%5, poll*1e10),
	}
}

func TestOneWarningListsTheGrowingFields(t *testing.T) {
	for _, beside := range []string{"", "heavytail count=5i %d\n"} {
		m, log := loggingMonitor(t, nil)
		for poll := range 100 {
			feed(m, append(unwatchedPoll(poll), fmt.Sprintf(beside, poll*1e10)))
		}
		require.Equal(t, 1, strings.Count(log.String(), "\n"))
		require.Contains(t, log.String(), "W! no field is watched")
		require.Contains(t, log.String(), `counters of traffic: "moved in", "frames";`)
		require.Contains(t, log.String(), `measurement = "port" and in = "moved in"`)
		require.False(t, m.WantsAllFields())
	}
}

func TestAWatchedFieldEndsTheSurveyInSilence(t *testing.T) {
	m, log := loggingMonitor(t, nil)
	for poll := range 100 {
		feed(m, unwatchedPoll(poll))
		if poll == 5 {
			feed(m, batch(0, 0, 1, 0))
			require.False(t, m.WantsAllFields())
		}
	}
	m.survey.end()
	require.Empty(t, log.String())
}

func TestTheSurveyIsBoundedAndSpeaksWhenNothingGrows(t *testing.T) {
	m, log := loggingMonitor(t, nil)
	feed(m, []string{"room heat=20 0\n"})
	for i := range 100_000 {
		feed(m, []string{fmt.Sprintf("m,id=%d f%d=1i,shared=1i 0\n", i, i%5000)})
	}
	require.Equal(t, maxSurveyedTrends, m.survey.trends)
	require.Equal(t, maxSurveyedNames, m.survey.names)
	for poll := range 400 {
		feed(m, []string{fmt.Sprintf("room heat=%d %d\n", 20+poll%2, poll*1e10)})
	}
	require.Equal(t, 1, strings.Count(log.String(), "none grows like a counter"))
}

func TestAPeakSlotThatDoesNotSuitGivesOneWarning(t *testing.T) {
	for peakSlot, warnings := range map[string]int{"0s": 0, "167ms": 0, "10s": 0, "100ms": 1, "1m": 1} {
		m, log := loggingMonitor(t, strict.Table{"peak_slot": peakSlot})
		output := feed(m, fixtureInput()[:600]) + feed(m, batch(1, 0, 200, 0))
		require.Equal(t, warnings, strings.Count(log.String(), `set peak_slot between "167ms" and "10s"`), peakSlot)
		require.Equal(t, warnings == 0, strings.Contains(output, "peak_rate="), peakSlot)
	}
}
