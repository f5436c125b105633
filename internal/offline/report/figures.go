package report

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/offline/capacity"
	"github.com/heavytail/heavytail/internal/offline/fit"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

const chartHeight = 190

type figure struct {
	Title, Caption string
	chart          *chart
}

// timeScales draws each kind of traffic, side by side and on one axis, at five lengths of averaging.
func timeScales(traffic [][]float64, slot time.Duration) (figures []figure) {
	const scales, shown = 5, 200
	widest := max(float64(len(traffic[0]))/shown, 16)
	for scale := scales - 1; scale >= 0; scale-- {
		size := int(math.Round(math.Pow(widest, float64(scale)/(scales-1))))
		span, top := min(len(traffic[0]), shown*size), 0.0
		var row []*chart
		for colour, x := range traffic {
			means, c := fit.BlockMeans(x[(len(x)-span)/2:][:span], size), &chart{y: "per second", height: 85}
			c.add(colour, false, len(means), func(i int) (float64, float64) { return float64((i+1)*size) * slot.Seconds(), means[i] / slot.Seconds() })
			top, row = max(top, slices.Max(means)/slot.Seconds()), append(row, c)
		}
		for _, c := range row {
			c.top, figures = 1.03*top, append(figures, figure{Title: fmt.Sprint("averaged over ", slot*time.Duration(size)), chart: c})
		}
	}
	return figures
}

func diagnostics(results []estimate.Result, slot float64) []figure {
	newChart := func(x, y string, logX, logY bool) *chart {
		return &chart{x: x, y: y, logX: logX, logY: logY, height: chartHeight}
	}
	const scale = "time scale, s"
	energy, variance, dispersion := newChart(scale, "log2 energy", true, false), newChart(scale, "share of variance", true, true), newChart(scale, "variance / mean", true, true)
	hill, tails, histogram := newChart("share of slots used", "tail index", true, false), newChart("length, s", "share that last as long", true, true), newChart("count per slot", "density", false, false)
	for colour, r := range results {
		d := r.Diagnostics
		if d == nil {
			continue
		}
		energy.add(colour, false, len(d.LogScale), func(i int) (float64, float64) { return math.Ldexp(slot, i+1), d.LogScale[i].Value })
		variance.add(colour, false, len(d.Scales), func(i int) (float64, float64) { return math.Ldexp(slot, i), d.Scales[i].Variance })
		dispersion.add(colour, false, len(d.Scales), func(i int) (float64, float64) { return math.Ldexp(slot, i), d.Scales[i].Dispersion })
		hill.add(colour, false, len(d.Hill), func(i int) (float64, float64) { return d.Hill[i].X, d.Hill[i].Y })
		tails.add(colour, false, len(d.OnSurvival), func(i int) (float64, float64) { return math.Ldexp(slot, i), d.OnSurvival[i] })
		tails.add(colour, true, len(d.OffSurvival), func(i int) (float64, float64) { return math.Ldexp(slot, i), d.OffSurvival[i] })
		histogram.add(colour, false, len(d.Histogram), func(i int) (float64, float64) {
			return d.Histogram[i].X, d.Histogram[i].Y / (d.Histogram[1].X - d.Histogram[0].X)
		})
	}
	return []figure{
		{"Log-scale diagram", "Flat is H = 0.5, and a rise of 1 per doubling is H = 1. Trust H where it is straight; a bump is a cycle.", energy},
		{"Variance against time scale", "What is left of the variance after averaging. The slower the fall, the burstier.", variance},
		{"Index of dispersion", "Flat for independent arrivals. A straight rise means bursts at every scale.", dispersion},
		{"Hill plot of the slots", "The tail index of the busiest slots. A level stretch below about 4 means extreme slots.", hill},
		{"Tail of period lengths", "ON periods solid, OFF dashed. A straight line is a power law; one that bends down is a light tail.", tails},
		{"Histogram", "How the slots' counts are distributed.", histogram},
	}
}

func hillOfSamples(samples []float64) figure {
	c := &chart{x: "largest values used", y: "tail index", logX: true, height: chartHeight}
	c.add(0, false, int(3*math.Log2(float64(len(samples)))), func(i int) (float64, float64) {
		k := int(10 * math.Exp2(float64(i)/3))
		tail, _ := estimate.Hill(samples, k) // NaN once k is too large
		return float64(k), tail.Alpha.Value
	})
	return figure{"Hill plot", "Where this is level, a power law holds and that is its index.", c}
}

// sliding uses the default window, or a quarter of a shorter series.
func sliding(settings window.Settings, slots *window.Slots) []figure {
	settings.Window = max(64, min(window.DefaultSlots, len(slots.Values)/4))
	settings.MinSamples, settings.Every, settings.Diagnostics = settings.Window*3/4, max(settings.Window/16, len(slots.Values)/300), false
	var points []*window.Estimate
	settings.Slide(slots, func(e *window.Estimate) { points = append(points, e) })
	over := func(c *chart, colour int, dashed bool, value func(*window.Estimate) float64) {
		c.add(colour, dashed, len(points), func(i int) (float64, float64) {
			return float64(points[i].End-slots.End(0)) / 1e9, value(points[i])
		})
	}
	hurst, alpha := &chart{x: "time, s", y: "H", height: chartHeight}, &chart{x: "time, s", y: "alpha", height: chartHeight}
	over(hurst, 0, false, func(e *window.Estimate) float64 { return e.Hurst.Value })
	over(hurst, 2, true, func(e *window.Estimate) float64 { return e.Hurst.Lo })
	over(hurst, 2, true, func(e *window.Estimate) float64 { return e.Hurst.Hi })
	over(alpha, 0, false, func(e *window.Estimate) float64 { return e.On.Alpha.Value })
	over(alpha, 3, false, func(e *window.Estimate) float64 { return e.Off.Alpha.Value })
	return []figure{
		{"Sliding Hurst exponent", fmt.Sprintf("Over windows of %d slots, with the 95%% interval dashed.", settings.Window), hurst},
		{"Sliding tail indices", "Of ON periods in blue, and OFF periods in green.", alpha},
	}
}

func overflow(a *capacity.Answer) figure {
	c := &chart{x: "buffer", y: "chance of overflow", logX: true, logY: true, height: chartHeight}
	for colour, t := range append(slices.Clone(a.Traffic), a.Norros) {
		c.add(colour, colour == len(a.Traffic), len(a.Buffers), func(i int) (float64, float64) {
			if t.Overflow[i] < 1e-7 {
				return 0, 0
			}
			return a.Buffers[i], t.Overflow[i]
		})
	}
	return figure{"Overflow against buffer size", fmt.Sprintf("On a link that is %.0f%% used. Norros' formula is dashed. A curve ends where no overflow was seen.", 100*a.Utilization), c}
}
