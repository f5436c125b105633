package report

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/analysis"
	"github.com/heavytail/heavytail/internal/sample"
)

const (
	// The traffic chart spans the page, with about one point of a curve to each point of its width.
	trafficWidth  = 3 * chartWidth
	trafficHeight = 170
	trafficPoints = trafficWidth

	// maxEpisodeRows keeps the table under a chart short.
	maxEpisodeRows = 12
)

// The shades are pale, so that the traffic shows on them. The first is a tint of Okabe and Ito's vermilion.
var (
	episodeShade   = color.RGBA{R: 0xf6, G: 0xc8, B: 0xa4, A: 0xff}
	unwatchedShade = color.Gray{Y: 0xf0}
)

// alertsSummary and alertsSection are what report.html shows of all series, and of one.
type alertsSummary struct {
	Heading string
	Rates   [][]string
	Notes   []string
}

type alertsSection struct {
	Heading, Outcome, Omitted string
	Traffic                   []figure
	Episodes                  [][]string
}

func newAlertsSection(alerts *analysis.SeriesAlerts) *alertsSection {
	trial := alerts.Chosen()
	s := &alertsSection{
		Heading: fmt.Sprintf("Alerts at %s sensitivity", trial.Sensitivity),
		Outcome: alerts.Outcome(trial),
		Traffic: []figure{trafficFigure(alerts, trial)},
	}
	listed := trial.Episodes
	if len(listed) == 0 {
		return s
	}
	if len(listed) > maxEpisodeRows {
		s.Omitted = fmt.Sprintf("These are the last %d of %d episodes; the command prints them all.", maxEpisodeRows, len(listed))
		listed = listed[len(listed)-maxEpisodeRows:]
	}
	s.Episodes = [][]string{alerts.EpisodeHeader()}
	for _, e := range listed {
		s.Episodes = append(s.Episodes, alerts.EpisodeRow(e))
	}
	return s
}

// trafficFigure draws the whole series, with its episodes shaded.
func trafficFigure(alerts *analysis.SeriesAlerts, trial analysis.Trial) figure {
	series := alerts.Series
	c := &chart{xLabel: "slot", yLabel: "per slot", width: trafficWidth, height: trafficHeight}
	if series.Timed {
		c.xLabel = "time, UTC"
		c.xTicks = plot.TickerFunc(timeTicks)
	}
	divisor := 1.0
	if alerts.SlotKnown {
		c.yLabel = "per second"
		divisor = series.Length.Seconds()
	}
	size := (len(series.Values) + trafficPoints - 1) / trafficPoints
	addPooled(c, solid(blue), series, size, func(x []float64) float64 { return stat.Mean(x, nil) / divisor })
	caption := "The traffic is blue."
	if size > 1 {
		// A mean would hide the bursts that raise an alarm.
		addPooled(c, solid(grey), series, size, func(x []float64) float64 { return slices.Max(x) / divisor })
		caption = fmt.Sprintf("The mean of each %d slots is blue, and the largest of them grey.", size)
	}

	firstVerdict := trial.FirstVerdict
	if firstVerdict == 0 {
		firstVerdict = len(series.Values)
	}
	c.bands = []band{{from: position(series, 1), to: position(series, firstVerdict), shade: unwatchedShade}}
	for _, e := range trial.Episodes {
		from := position(series, e.StartSlot)
		to := position(series, e.StartSlot+e.Slots)
		c.bands = append(c.bands, band{from: from, to: to, shade: episodeShade})
	}
	caption += " Episodes are shaded orange, and the time before the first verdict grey. " +
		"An alarm follows its cause by up to a window."
	return figure{Caption: caption, chart: c}
}

// position is where the axis shows the end of so many slots.
func position(series *dataset.Series, slots int) float64 {
	if !series.Timed {
		return float64(slots)
	}
	return float64(series.End(slots-1)) / float64(time.Second)
}

// addPooled draws one point for each size slots, and breaks the curve where none of them is known.
func addPooled(c *chart, style lineStyle, series *dataset.Series, size int, pool func([]float64) float64) {
	var xs, ys []float64
	endCurve := func() {
		c.add(style, len(xs), func(i int) (x, y float64) { return xs[i], ys[i] })
		xs, ys = nil, nil
	}
	for from := 0; from < len(series.Values); from += size {
		to := min(from+size, len(series.Values))
		known := sample.Known(series.Values[from:to])
		if len(known) == 0 {
			endCurve()
			continue
		}
		xs = append(xs, position(series, to))
		ys = append(ys, pool(known))
	}
	endCurve()
}

// timeTicks puts ticks on round times; gonum's own fall on round numbers of seconds. lo and hi are since the epoch.
func timeTicks(lo, hi float64) (ticks []plot.Tick) {
	const (
		maxTicks = 8
		minute   = 60
		hour     = 60 * minute
		day      = 24 * hour
	)
	least := (hi - lo) / maxTicks
	step := math.Ceil(least/day) * day
	layout := time.DateOnly
	steps := []float64{1, 10, minute, 5 * minute, 15 * minute, hour, 3 * hour, 6 * hour, 12 * hour}
	if i, _ := slices.BinarySearch(steps, least); i < len(steps) {
		step = steps[i]
		layout = time.DateTime
	}
	for at := math.Ceil(lo/step) * step; at <= hi; at += step {
		ticks = append(ticks, plot.Tick{Value: at, Label: time.Unix(int64(at), 0).UTC().Format(layout)})
	}
	return ticks
}

// band shades a stretch of the x axis, over the chart's whole height.
type band struct {
	from, to float64
	shade    color.Color
}

// Plot implements plot.Plotter.
func (b band) Plot(c draw.Canvas, p *plot.Plot) {
	const minWidth = 2 // points, so that a short episode in a long series can be seen
	toCanvas, _ := p.Transforms(&c)
	right := toCanvas(b.to)
	left := min(toCanvas(b.from), right-minWidth)
	corners := []vg.Point{{X: left, Y: c.Min.Y}, {X: right, Y: c.Min.Y}, {X: right, Y: c.Max.Y}, {X: left, Y: c.Max.Y}}
	c.FillPolygon(b.shade, c.ClipPolygonX(corners))
}
