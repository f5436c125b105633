package record_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

func TestNoSentenceContradictsTheFigureBesideIt(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		h := float64(rapid.IntRange(-20, 120).Draw(t, "H in hundredths")) / 100
		reach := float64(rapid.IntRange(1, 30).Draw(t, "reach in hundredths")) / 100
		r := estimate.Result{Status: estimate.OK, Hurst: estimate.Interval{Value: h, Lo: h - reach, Hi: h + reach}}
		r.LongMemory = rapid.Bool().Draw(t, "long memory")
		r.ScaleLo, r.ScaleHi = 1, rapid.SampledFrom([]float64{4, 64}).Draw(t, "scales")
		words := record.WordsFor(window.ConditionOf(&r, false))
		require.NotEmpty(t, words.Label)

		for _, sentence := range []string{words.Brief, words.Full("from a to b")} {
			if strings.Contains(sentence, "every time scale") {
				require.True(t, r.LongMemory && h >= 0.6, sentence)
			}
			if strings.Contains(sentence, "average out quickly.") || strings.Contains(sentence, "no long memory") {
				require.True(t, !r.LongMemory && r.Hurst.Hi < 0.65, sentence)
			}
		}
		if h >= 0.9 {
			require.Contains(t, words.Brief, "leave headroom")
		}
	})
}
