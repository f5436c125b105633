package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/model/estimate"
)

// likeness is what makes a twin look like its link on a dashboard. Amounts are shares of the link's mean.
type likeness struct {
	mean, p95, p99 float64
	// step is the median difference between neighbouring slots, outside the quiet hours.
	step float64
	// hurst is the processor's, in the median over its windows.
	hurst float64

	// The others compare a twin with its link, so the link has none.

	// hour is the worst one's difference, as a share of the link's busiest.
	hour float64
	// wandering is the deviation of its longest blocks under a cycle. It cannot coincide with the link's, and moves its hours.
	wandering float64
	// variances are the logarithms of the twin's over the link's, in blocks of 1, 2, 4... slots, and without the cycle.
	variances []float64
}

// The differences that an operator would notice. All but the last two are log ratios.
const (
	noticeableMean  = 0.03
	noticeableP95   = 0.04
	noticeableP99   = 0.15
	noticeableStep  = 0.2
	noticeableHurst = 0.06
	noticeableHour  = 0.1
)

// These log ratios of variances, at every time scale, count as one noticeable miss. The variances rule a queue, while a graph shows the other figures more.
const varianceInQueue, varianceOnGraph = 0.1, 2

// Beyond these a twin is called poor. The first is a share of the link's busiest hour, the next two are shares of its figure, and the next two are factors.
const (
	poorHour  = 0.2
	poorMean  = 0.05
	poorP95   = 0.1
	poorP99   = 1.5
	poorStep  = 2
	poorHurst = 0.1
)

// negligible is a share of the mean that no graph shows. It keeps the ratio of two such amounts, or of zeros, near 1.
const negligible = 0.001

func ratio(twin, link float64) float64 { return (twin + negligible) / (link + negligible) }

// hurstMiss is large where only the twin has no H. It is zero where the link has none, or both are above 1, which says only that the level moves.
func hurstMiss(link, twin float64) float64 {
	const withoutHurst = 0.3
	switch {
	case math.IsNaN(link), min(link, twin) > 1:
		return 0
	case math.IsNaN(twin):
		return withoutHurst
	}
	return twin - link
}

// misses are how far a twin is from the link, each in the amount that an operator would notice.
func (t *Target) misses(twin likeness) []float64 {
	link := t.own
	return append([]float64{
		damped(math.Log(twin.mean)/noticeableMean, 1),
		twin.hour / noticeableHour,
		twin.wandering / noticeableHour,
		math.Log(ratio(twin.p95, link.p95)) / noticeableP95,
		damped(math.Log(ratio(twin.p99, link.p99))/noticeableP99, 2),
		damped(math.Log(ratio(twin.step, link.step))/noticeableStep, 2),
		damped(hurstMiss(link.hurst, twin.hurst)/noticeableHurst, 3),
	}, varianceMisses(twin.variances, t.noticeableVariance)...)
}

// varianceMisses weigh as one figure together.
func varianceMisses(logRatios []float64, noticeable float64) (misses []float64) {
	for _, logRatio := range logRatios {
		misses = append(misses, logRatio/noticeable/math.Sqrt(float64(len(logRatios))))
	}
	return misses
}

// damped lets a miss grow only slowly from a size on, so that a figure which a model cannot reach does not cost it the 95th percentile too.
func damped(miss, from float64) float64 { return from * math.Asinh(miss/from) }

// poorness is above 1 for a poor twin.
func (link likeness) poorness(twin likeness) float64 {
	return max(
		twin.hour/poorHour,
		math.Abs(twin.mean-1)/poorMean,
		math.Abs(ratio(twin.p95, link.p95)-1)/poorP95,
		math.Abs(math.Log(ratio(twin.p99, link.p99)))/math.Log(poorP99),
		math.Abs(math.Log(ratio(twin.step, link.step)))/math.Log(poorStep),
		math.Abs(hurstMiss(link.hurst, twin.hurst))/poorHurst,
	)
}

// compare says in words how far the twin is from the link.
func (link likeness) compare(twin likeness) string {
	parts := []string{
		"mean " + change(twin.mean),
		"95th percentile " + change(ratio(twin.p95, link.p95)),
		"99th " + change(ratio(twin.p99, link.p99)),
		fmt.Sprintf("roughness %.2f times the link's", ratio(twin.step, link.step)),
	}
	switch {
	case math.IsNaN(link.hurst):
	case math.IsNaN(twin.hurst):
		parts = append(parts, fmt.Sprintf("no H where the link has %.2f", link.hurst))
	case min(link.hurst, twin.hurst) > 1:
		parts = append(parts, "H above 1 like the link's")
	default:
		parts = append(parts, fmt.Sprintf("H %.2f where the link has %.2f", twin.hurst, link.hurst))
	}
	return strings.Join(parts, ", ")
}

func square(x float64) float64 { return x * x }

func change(ratio float64) string { return fmt.Sprintf("%+.1f%%", 100*(ratio-1)) }

// quantile reorders x, and gives the value that the share q of them do not pass.
func quantile(x []float64, q float64) float64 {
	return sample.KthLargest(x, int((1-q)*float64(len(x))))
}

// middle reorders x, and gives about its median. It does not jump where half of x lie far below the others, as small counts or cron jobs make them.
func middle(x []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	return (quantile(x, 0.4) + quantile(x, 0.5) + quantile(x, 0.6)) / 3
}

// medianHurst is over the windows of that size which begin every so many slots. It is NaN unless a third of them have an estimate.
func medianHurst(analyzer *estimate.Analyzer, x []float64, size, every int, slot time.Duration) float64 {
	var values []float64
	windows := 0
	for first := 0; first+size <= len(x); first += every {
		w := estimate.Window{Values: slices.Clip(x[first:][:size]), Slot: slot.Seconds()}
		if result := analyzer.Analyze(w, estimate.Options{SkipDeprecated: true}); result.Hurst.Known() {
			values = append(values, result.Hurst.Value)
		}
		windows++
	}
	if 3*len(values) < windows {
		return math.NaN()
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
