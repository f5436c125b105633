package mapping

import (
	"slices"
	"strings"
	"testing"

	"github.com/influxdata/telegraf/filter"
	"github.com/stretchr/testify/require"
)

func TestTelegrafPassesEachFieldThatIsWatched(t *testing.T) {
	odd := []string{`in{bytes`, `bytes[0]`, `\\host\\bytes`, `rx, bytes`, `{bytes}`}
	m := &Mapping{Tables: []Table{{Measurement: "m", In: odd, Unit: "bytes"}}}
	require.NoError(t, m.Compile())
	passed, err := filter.Compile(m.FieldPatterns())
	require.NoError(t, err)

	for _, name := range slices.Concat(defaultCounters, spareWideCounters, defaultRates, prometheusFields, SpeedNames, descriptionNames, odd) {
		require.True(t, passed.Match(strings.Replace(name, "*/", "state/counters/", 1)), name)
	}
	for _, name := range []string{"usage_user", "packets_recv", "bytes0", "used_bytes"} {
		require.False(t, passed.Match(name), name)
	}
}
