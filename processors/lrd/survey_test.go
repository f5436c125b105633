package lrd

import (
	"strings"
	"testing"
	"time"

	"github.com/influxdata/telegraf"
	"github.com/influxdata/telegraf/metric"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/stream"
)

type discardingAccumulator struct{ telegraf.Accumulator }

func (discardingAccumulator) AddMetric(telegraf.Metric) {}

func TestCompiledInListsTheGrowingFieldsThatAreNotWatched(t *testing.T) {
	settings, err := stream.Decode(nil)
	require.NoError(t, err)
	var log strings.Builder
	p := new(LRD)
	require.NoError(t, p.Init())
	p.monitor = stream.New(settings, childlog.New(&log))
	for poll := range int64(20) {
		fields := map[string]any{"moved": float64(poll) * 1e9, "frames": poll, "heat": poll % 3, "up": true}
		require.NoError(t, p.Add(metric.New("port", nil, fields, time.Unix(10*poll, 0)), discardingAccumulator{}))
	}
	require.Equal(t, 1, strings.Count(log.String(), `look like counters of traffic: "moved", "frames";`), log.String())
}
