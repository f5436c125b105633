package stream

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/strict"
)

func loggingMonitor(t *testing.T, table strict.Table) (*Monitor, *strings.Builder) {
	m := newMonitor(t, table)
	log := new(strings.Builder)
	m.shared.Log.Logger = childlog.New(log)
	return m, log
}

// batch is a host's readings from one poll to before another, 10 s apart on a clock that is off by so many seconds.
func batch(host, from, to, offset int) (rows []string) {
	for poll := from; poll < to; poll++ {
		rows = append(rows, fmt.Sprintf("net,host=h%d bytes_recv=%di %d000000000\n", host, poll*1000, 1_700_000_000+poll*10+offset))
	}
	return rows
}

func TestBacklogsExpireNoLiveSeries(t *testing.T) {
	const hosts, polls, rounds = 200, 60, 4
	for name, offset := range map[string]func(host int) int{
		"clocks agree":      func(int) int { return 0 },
		"clocks are skewed": func(host int) int { return host * 37 % 600 },
		"some are years off": func(host int) int {
			return []int{0, 0, 0, 1e8, -1e8}[host%5]
		},
	} {
		m, log := loggingMonitor(t, strict.Table{"series_timeout": "1h", "window": 64})
		for round := range rounds {
			for host := range hosts {
				feed(m, batch(host, round*polls, (round+1)*polls, offset(host)))
			}
			m = restarted(t, m)
		}
		require.Len(t, m.all, hosts, name)
		for _, s := range m.all {
			require.EqualValues(t, rounds*polls-1, s.Index, name)
		}
		require.NotContains(t, log.String(), "expired", name)
	}
}

func TestExpiryIsLoggedAndOutlastsTheSeriesThatLedTheClock(t *testing.T) {
	for offset, pollsAllowed := range map[int]int{0: 420, 1e8: 780, -1e8: 420} {
		m, log := loggingMonitor(t, strict.Table{"series_timeout": "1h"})
		feed(m, batch(1, 0, 100, offset))
		feed(m, batch(2, 0, 340, 0))
		require.Len(t, m.all, 2, offset)
		feed(m, batch(2, 340, 100+pollsAllowed, 0))
		require.Len(t, m.all, 1, offset)
		require.Equal(t, 1, strings.Count(log.String(), "\n"))
		require.Contains(t, log.String(), `1 series expired after more than series_timeout = "1h0m0s" of silence, such as series "net,host=h1"`)
	}
}

func TestSeriesThatFollowOneAnotherExpire(t *testing.T) {
	m := newMonitor(t, strict.Table{"series_timeout": "1h"})
	for host := range 100 {
		feed(m, batch(host, host*120, (host+1)*120, 0))
	}
	require.LessOrEqual(t, len(m.all), 5)
}

func TestASlotFarBelowThePollKeepsTheQueueShort(t *testing.T) {
	const hosts = 10
	m, log := loggingMonitor(t, strict.Table{"slot": "1s", "window": 512})
	var p line.Point
	for poll := range 500 {
		for host := range hosts {
			p.Scan([]byte(batch(host, 30*poll, 30*poll+1, 0)[0]))
			m.Observe(&p)
			m.Release(func(*line.Record) {})
			require.LessOrEqual(t, len(m.queue)-m.head, hosts)
		}
	}
	require.Equal(t, hosts, strings.Count(log.String(), "raise slot"))
}
