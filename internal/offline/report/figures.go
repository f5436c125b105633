package report

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/offline/capacity"
	"github.com/heavytail/heavytail/internal/offline/fit"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

type figure struct {
	Title, Caption string
	chart          *chart
}

// timeScaleFigures draws each kind of traffic, side by side and on one axis, at five lengths of averaging.
func timeScaleFigures(traffic [][]float64, slot time.Duration, u unit.Unit) (figures []figure) {
	const (
		scales      = 5
		pointsShown = 200
		minWidest   = 1 << (scales - 1) // slots; each row then averages at least twice as long as the next
		rowHeight   = 85
		headroom    = 1.03 // keeps the highest point off the edge
	)
	slots := len(traffic[0])
	seconds := slot.Seconds()
	yLabel, perCount := "per second", 1/seconds
	if u.Bits > 0 && !u.NoClock {
		yLabel, perCount = "bit/s", u.Bits/seconds
	}
	widest := max(float64(slots)/pointsShown, minWidest)
	for scale := scales - 1; scale >= 0; scale-- {
		size := int(math.Round(math.Pow(widest, float64(scale)/(scales-1))))
		span := min(slots, pointsShown*size)
		top := 0.0
		var row []*chart
		for colour, x := range traffic {
			middle := x[(len(x)-span)/2:][:span]
			means := fit.BlockMeans(middle, size)
			c := &chart{yLabel: yLabel, height: rowHeight}
			c.add(solid(colour), len(means), func(i int) (x, y float64) {
				return float64((i+1)*size) * seconds, means[i] * perCount
			})
			top = max(top, slices.Max(means)*perCount)
			row = append(row, c)
		}
		title := fmt.Sprint("averaged over ", slot*time.Duration(size))
		for _, c := range row {
			c.top = headroom * top
			figures = append(figures, figure{Title: title, chart: c})
		}
	}
	return figures
}

// diagnosticFigures overlays the diagnostics of the results. slot is in seconds.
func diagnosticFigures(results []estimate.Result, slot float64) []figure {
	const scale = "time scale, s"
	energy := &chart{xLabel: scale, yLabel: "log2 energy", logX: true}
	variance := &chart{xLabel: scale, yLabel: "share of variance", logX: true, logY: true}
	dispersion := &chart{xLabel: scale, yLabel: "variance / mean", logX: true, logY: true}
	hill := &chart{xLabel: "share of slots used", yLabel: "tail index", logX: true}
	tails := &chart{xLabel: "length, s", yLabel: "share that last as long", logX: true, logY: true}
	histogram := &chart{xLabel: "count per slot", yLabel: "density"}

	seconds := func(octave int) float64 { return math.Ldexp(slot, octave) }
	for colour, r := range results {
		d := r.Diagnostics
		if d == nil {
			continue
		}
		style := solid(colour)
		energy.add(style, len(d.LogScale), func(i int) (x, y float64) { return seconds(i + 1), d.LogScale[i].Value })
		variance.add(style, len(d.Scales), func(i int) (x, y float64) { return seconds(i), d.Scales[i].Variance })
		dispersion.add(style, len(d.Scales), func(i int) (x, y float64) { return seconds(i), d.Scales[i].Dispersion })
		hill.add(style, len(d.Hill), func(i int) (x, y float64) { return d.Hill[i].X, d.Hill[i].Y })
		tails.add(style, len(d.OnSurvival), func(i int) (x, y float64) { return seconds(i), d.OnSurvival[i] })
		tails.add(dashed(colour), len(d.OffSurvival), func(i int) (x, y float64) { return seconds(i), d.OffSurvival[i] })
		histogram.add(style, len(d.Histogram), func(i int) (x, y float64) {
			binWidth := d.Histogram[1].X - d.Histogram[0].X
			return d.Histogram[i].X, d.Histogram[i].Y / binWidth
		})
	}
	return []figure{
		{
			Title:   "Log-scale diagram",
			Caption: "Flat is H = 0.5, and a rise of 1 per doubling is H = 1. Trust H where it is straight; a bump is a cycle.",
			chart:   energy,
		},
		{
			Title:   "Variance against time scale",
			Caption: "What is left of the variance after averaging. The slower the fall, the burstier.",
			chart:   variance,
		},
		{
			Title:   "Index of dispersion",
			Caption: "Flat for independent arrivals. A straight rise means bursts at every scale.",
			chart:   dispersion,
		},
		{
			Title:   "Hill plot of the slots",
			Caption: "The tail index of the busiest slots. A level stretch below about 4 means extreme slots.",
			chart:   hill,
		},
		{
			Title: "Tail of period lengths",
			Caption: "Runs of busy slots solid, of quiet ones dashed. A straight line is a power law; one that bends down is a light tail. " +
				"On a link that is never idle they are runs above and below its mean, and say nothing of its senders.",
			chart: tails,
		},
		{
			Title:   "Histogram",
			Caption: "How the slots' counts are distributed.",
			chart:   histogram,
		},
	}
}

func samplesHillFigure(samples []float64) figure {
	const (
		fewestValues      = 10
		pointsPerDoubling = 3
	)
	c := &chart{xLabel: "largest values used", yLabel: "tail index", logX: true}
	points := int(pointsPerDoubling * math.Log2(float64(len(samples))))
	c.add(solid(blue), points, func(i int) (x, y float64) {
		k := int(fewestValues * math.Exp2(float64(i)/pointsPerDoubling))
		tail, _ := estimate.Hill(samples, k) // NaN once k is too large
		return float64(k), tail.Alpha.Value
	})
	return figure{Title: "Hill plot", Caption: "Where this is level, a power law holds and that is its index.", chart: c}
}

// slidingSettings uses the default window, or a quarter of a shorter series.
func slidingSettings(settings window.Settings, slots int) window.Settings {
	const minWindow = 64
	// These trade the detail of the curves against the time to compute them.
	const (
		stepsPerWindow = 16
		maxSteps       = 300
	)
	settings.Window = max(minWindow, min(window.DefaultSlots, slots/4))
	settings.MinSamples = settings.Window * 3 / 4
	settings.Every = max(settings.Window/stepsPerWindow, slots/maxSteps)
	settings.Diagnostics = false
	return settings
}

// slidingFigures draws H and the tail indices over time.
func slidingFigures(settings window.Settings, slots *window.Slots) []figure {
	settings = slidingSettings(settings, len(slots.Values))
	var estimates []*window.Estimate
	series.Replay(&settings, slots, func(e *window.Estimate) { estimates = append(estimates, e) })
	addOverTime := func(c *chart, style lineStyle, value func(*window.Estimate) float64) {
		c.add(style, len(estimates), func(i int) (x, y float64) {
			return float64(estimates[i].End-slots.End(0)) / float64(time.Second), value(estimates[i])
		})
	}
	hurst := &chart{xLabel: "time, s", yLabel: "H"}
	addOverTime(hurst, solid(blue), func(e *window.Estimate) float64 { return e.Hurst.Value })
	addOverTime(hurst, dashed(grey), func(e *window.Estimate) float64 { return e.Hurst.Lo })
	addOverTime(hurst, dashed(grey), func(e *window.Estimate) float64 { return e.Hurst.Hi })
	alpha := &chart{xLabel: "time, s", yLabel: "alpha"}
	addOverTime(alpha, solid(blue), func(e *window.Estimate) float64 { return ofSenders(e, e.On) })
	addOverTime(alpha, solid(green), func(e *window.Estimate) float64 { return ofSenders(e, e.Off) })
	addOverTime(alpha, dashed(blue), func(e *window.Estimate) float64 { return e.AlphaImplied.Value })
	addOverTime(alpha, solid(orange), func(e *window.Estimate) float64 { return e.AlphaBurst.Value })
	const alphaCaption = "Of ON periods in blue, OFF periods in green, and burst sizes in orange. Dashed is the index of the transfers that H implies."
	hurstCaption := fmt.Sprintf("Over windows of %d slots, with the 95%% interval dashed.", settings.Window)
	return []figure{
		{Title: "Sliding Hurst exponent", Caption: hurstCaption, chart: hurst},
		{Title: "Sliding tail indices", Caption: alphaCaption, chart: alpha},
	}
}

// ofSenders is NaN under the Level rule, whose runs are no sender's periods.
func ofSenders(e *window.Estimate, periods estimate.Tail) float64 {
	if e.Rule == estimate.Level {
		return math.NaN()
	}
	return periods.Alpha.Value
}

func overflowFigure(a *capacity.Answer) figure {
	// Norros' formula falls without limit, and would squeeze the measured curves to the top of the chart.
	const smallestChance = 1e-7
	xLabel, perCount := "buffer", 1.0
	if a.Unit.Bits > 0 {
		xLabel, perCount = "buffer, bytes", a.Unit.Bits/unit.Bytes.Bits
	}
	c := &chart{xLabel: xLabel, yLabel: "chance of overflow", logX: true, logY: true}
	addCurve := func(style lineStyle, t capacity.Traffic) {
		c.add(style, len(a.Buffers), func(i int) (x, y float64) {
			if t.Overflow[i] < smallestChance {
				return math.NaN(), math.NaN()
			}
			return a.Buffers[i] * perCount, t.Overflow[i]
		})
	}
	for colour, t := range a.Traffic {
		addCurve(solid(colour), t)
	}
	addCurve(dashed(green), a.Norros)
	caption := fmt.Sprintf("On a link of %s, %.0f%% used. Norros' formula is dashed. A curve ends where no overflow was seen.",
		a.Unit.Rate(a.Rate), 100*a.Utilization)
	return figure{Title: "Overflow against buffer size", Caption: caption, chart: c}
}
