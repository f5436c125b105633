package main

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/window"
)

// TestBackfillAgreesWithSubtraction, in e2e, holds backfill to the processor in the same way.
func TestTheProcessorAndAnalyzeGiveOneAnswer(t *testing.T) {
	const size = 1024
	rng := testkit.Rand(3)
	for i := range 40 {
		p := truth.DrawPort(3*size, 0.05*float64(i%2), rng)
		lines := p.Lines("p1", testkit.Epoch)
		// An outage of the collector, which may outlast the window.
		from := size + rng.IntN(size/2)
		lines = append(lines[:from], lines[from+rng.IntN(5*size/4):]...)

		live := testkit.Parse(t, processWith(t, "window = 1024", lines), "lrd")
		sliding := analyzeJSON(t, strings.Join(lines, ""), "-", "--window", "1024")
		require.Len(t, sliding, len(live), p.Name)
		for i, want := range live {
			for field, value := range want.Fields {
				require.EqualValues(t, value, sliding[i][field], "%s at %v of %s", field, want.Time, p.Name)
			}
		}

		// A window that holds all the readings is the whole, unless it keeps choices from earlier ones.
		first := testkit.Parse(t, processWith(t, "every = 1024", lines[:size+1]), "lrd")[0]
		whole := analyzeJSON(t, strings.Join(lines[:size+1], ""), "-")[0]
		for field, value := range first.Fields {
			require.EqualValues(t, value, whole[field], "%s of %s", field, p.Name)
		}
	}
}

func TestAConstantRateIsConstantEverywhere(t *testing.T) {
	rng := testkit.Rand(4)
	for _, jitter := range []time.Duration{0, 5 * time.Millisecond, 300 * time.Millisecond, time.Second} {
		var p truth.Port
		for i := range 2049 {
			p.Stamps = append(p.Stamps, time.Duration(i)*10*time.Second+time.Duration(rng.Float64()*float64(jitter)))
			p.Totals = append(p.Totals, 1e7*float64(i))
		}
		lines := p.Lines("p1", testkit.Epoch)
		out := processWith(t, "", lines)
		records, statuses := testkit.Parse(t, out, "lrd"), testkit.Parse(t, out, "lrd_link")
		assert.Equal(t, "constant", records[len(records)-1].Fields["status"], jitter)
		assert.NotContains(t, records[len(records)-1].Fields, "hurst", jitter)
		assert.Equal(t, record.WordsFor(window.Constant).Brief, statuses[len(statuses)-1].Fields["verdict"], jitter)
		assert.Equal(t, "constant", analyzeJSON(t, strings.Join(lines, ""), "-")[0]["status"], jitter)
	}
}
