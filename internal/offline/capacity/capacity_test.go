package capacity_test

import (
	"io"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/capacity"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func TestQueueingStudyOfRyuAndLowen(t *testing.T) {
	all, err := dataset.Open(testkit.DataFile(t, "bellcore-paug89-packets-10ms.txt"), nil, io.Discard, dataset.Options{Slot: 10 * time.Millisecond})
	require.NoError(t, err)
	a, err := capacity.Ask(all[0], capacity.Question{Model: "fbndp", Utilization: 0.5, Exponential: true}, io.Discard)
	require.NoError(t, err)
	trace, fitted, poisson := a.Traffic[0], a.Traffic[1], a.Traffic[2]
	require.Contains(t, a.Buffers, 200.0)
	for i, buffer := range a.Buffers {
		t.Logf("buffer %v: trace %.1e, fbndp %.1e, poisson %.1e", buffer, trace.Overflow[i], fitted.Overflow[i], poisson.Overflow[i])
		if buffer <= 200 { // beyond, the trace has too few bursts to say
			require.Less(t, math.Abs(math.Log(fitted.Overflow[i]/trace.Overflow[i])), math.Log(3))
		}
		if buffer >= 20 {
			require.Less(t, poisson.Overflow[i], trace.Overflow[i]/1e4)
		}
	}
	require.True(t, trace.Peak > trace.Bufferless && trace.Bufferless > trace.Buffered && trace.Buffered > 2*poisson.Buffered)
}
