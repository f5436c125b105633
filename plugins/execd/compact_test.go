package execd_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

func TestCompactMovesNothingThatMatters(t *testing.T) {
	const keys = "pass_through = false\nlink_identity = true\ndiagnostics = true\nwindow = 512\n"
	rng := testkit.Rand(1)
	for range 12 {
		port := truth.DrawPort(1500, 0.02, rng)
		input := strings.Join(port.Lines("p1", testkit.Epoch), "")
		plain, _ := run(t, keys, strings.NewReader(input))
		compact, _ := run(t, keys+"compact = true", strings.NewReader(input))
		for _, measurement := range []string{"lrd", "lrd_link", "lrd_rate", "lrd_logscale"} {
			want, got := testkit.Parse(t, plain, measurement), testkit.Parse(t, compact, measurement)
			require.Len(t, got, len(want))
			for i, p := range want {
				require.Equal(t, p.Tags, got[i].Tags)
				require.Equal(t, p.Time.Round(10*time.Second), got[i].Time)
				require.Len(t, got[i].Fields, len(p.Fields))
				for field, value := range p.Fields {
					switch _, isFloat := value.(float64); {
					case field == "heard", field == "silent_from", field == "drift_since", field == "drift_view_from":
						require.InDelta(t, value, got[i].Fields[field], 5000, field)
					case !isFloat, field == "slot", field == "speed_bps", field == "poll":
						require.Equal(t, value, got[i].Fields[field], field)
					default:
						require.InDelta(t, value, got[i].Fields[field], 0.0005*math.Abs(p.Float(field)), field)
					}
				}
			}
		}
	}
}

func TestCompactKeepsFastEstimatesApart(t *testing.T) {
	points, _ := estimates(t, "compact = true\nevery = 1", testkit.CounterLines("e0", traffic(0.7, 300, 1), 10*time.Millisecond))
	stamps := map[time.Time]bool{}
	for _, p := range points {
		stamps[p.Time] = true
	}
	require.Len(t, stamps, 300)
}

func TestATagThatIsNamedLikeAField(t *testing.T) {
	input := lines(600, func(i int) string {
		return lines(2, func(port int) string {
			return fmt.Sprintf("net,slot=%d,source_slot=x,status=up,share=a bytes_recv=%di %d\n", port, 1000*i+i*i/7, stampAt(10*i))
		})
	})
	points, log := estimates(t, "", input)
	require.Equal(t, "up", points[0].Tags["status"])
	require.Equal(t, 1, strings.Count(log, "W! "), log)
	require.Contains(t, log, `has the tag "slot"`)
	require.Contains(t, log, "compact = true")

	out, log := run(t, "compact = true\ndiagnostics = true\nhurst_methods = ['dfa']", strings.NewReader(input))
	require.Empty(t, log)
	for _, measurement := range []string{"lrd", "lrd_hill", "lrd_histogram"} {
		points := testkit.Parse(t, out, measurement)
		require.NotEmpty(t, points)
		for _, p := range points {
			require.Subset(t, p.Tags, map[string]string{"source_slot": "x", "source_status": "up", "source_share": "a"})
			require.Contains(t, p.Tags, "source_source_slot")
			for field := range p.Fields {
				require.NotContains(t, p.Tags, field)
			}
		}
	}
}
