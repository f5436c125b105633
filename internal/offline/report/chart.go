package report

import (
	"cmp"
	"html/template"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/heavytail/heavytail/internal/unit"
)

// colours are Okabe and Ito's, which colour-blind readers can tell apart, and a grey.
// The first three are those of the series, the fitted baseline and Poisson traffic, in that order.
var colours = []color.RGBA{
	blue:   {R: 0x00, G: 0x72, B: 0xb2, A: 0xff},
	orange: {R: 0xe6, G: 0x9f, B: 0x00, A: 0xff},
	grey:   {R: 0x88, G: 0x88, B: 0x88, A: 0xff},
	green:  {R: 0x00, G: 0x9e, B: 0x73, A: 0xff},
}

const (
	blue = iota
	orange
	grey
	green
)

// Sizes are in points.
const (
	chartWidth  = 300
	chartHeight = 190
	// The margins keep the last tick labels from being cut off.
	rightMargin = 8
	topMargin   = 3

	thickLine = 1.4
	thinLine  = 0.7
)

// maxThickPoints is the most points of a curve that is drawn thick; more would blur together.
const maxThickPoints = 60

type lineStyle struct {
	colour int // an index into colours
	dashed bool
}

func solid(colour int) lineStyle  { return lineStyle{colour: colour} }
func dashed(colour int) lineStyle { return lineStyle{colour: colour, dashed: true} }

type curve struct {
	points plotter.XYs
	style  lineStyle
}

// chart holds no text of the user's, so its SVG can go into the page as it is.
type chart struct {
	xLabel, yLabel string
	logX, logY     bool
	width, height  vg.Length // zero means chartWidth and chartHeight
	top            float64   // if set, y runs from zero to this
	curves         []curve
	bands          []band
	xTicks         plot.Ticker // nil means numbers
}

// add adds a curve of n points, leaving out those that the axes cannot show.
func (c *chart) add(style lineStyle, n int, point func(i int) (x, y float64)) {
	var points plotter.XYs
	for i := range n {
		if x, y := point(i); c.canShow(x, y) {
			points = append(points, plotter.XY{X: x, Y: y})
		}
	}
	if len(points) > 1 {
		c.curves = append(c.curves, curve{points, style})
	}
}

func (c *chart) canShow(x, y float64) bool {
	finite := !math.IsNaN(x+y) && !math.IsInf(x+y, 0)
	fitsX := x > 0 || !c.logX
	fitsY := y > 0 || !c.logY
	return finite && fitsX && fitsY
}

func (c curve) line() (*plotter.Line, error) {
	line, err := plotter.NewLine(c.points)
	if err != nil {
		return nil, err
	}
	line.Color = colours[c.style.colour]
	line.Width = thickLine
	if len(c.points) > maxThickPoints {
		line.Width = thinLine
	}
	if c.style.dashed {
		line.Dashes = []vg.Length{3, 2}
	}
	return line, nil
}

// svg is empty if there is nothing to draw.
func (c *chart) svg() (template.HTML, error) {
	if len(c.curves) == 0 {
		return "", nil
	}
	p := plot.New()
	grid := plotter.NewGrid()
	grid.Horizontal.Color = color.Gray{Y: 0xe8}
	grid.Vertical.Color = grid.Horizontal.Color
	for _, b := range c.bands {
		p.Add(b)
	}
	p.Add(grid)
	for _, curve := range slices.Backward(c.curves) { // the series on top
		line, err := curve.line()
		if err != nil {
			return "", err
		}
		p.Add(line)
	}
	if c.top > 0 {
		p.Y.Min, p.Y.Max = 0, c.top
	}
	styleAxis(&p.X, c.xLabel, c.logX)
	styleAxis(&p.Y, c.yLabel, c.logY)
	if c.xTicks != nil {
		p.X.Tick.Marker = c.xTicks
	}
	canvas := vgsvg.New(cmp.Or(c.width, chartWidth), cmp.Or(c.height, chartHeight))
	p.Draw(draw.Crop(draw.New(canvas), 0, -rightMargin, 0, -topMargin))
	var b strings.Builder
	_, err := canvas.WriteTo(&b)
	_, element, _ := strings.Cut(b.String(), "<svg") // without the XML prolog
	return template.HTML("<svg" + element), err
}

func styleAxis(axis *plot.Axis, label string, logarithmic bool) {
	const (
		logPadding = 1.1 // a factor at each end
		// An axis that spans less than this factor may hold only one power of ten, so every other tick is labelled.
		shortLogSpan = 12
	)
	axis.Label.Text = label
	axis.Label.TextStyle.Font.Variant = "Sans"
	axis.Label.TextStyle.Font.Size = 9
	axis.Tick.Label.Font.Variant = "Sans"
	axis.Tick.Label.Font.Size = 8
	var marker plot.Ticker = plot.DefaultTicks{}
	if logarithmic {
		axis.Min /= logPadding
		axis.Max *= logPadding
		axis.Scale = plot.LogScale{}
		marker = plot.LogTicks{}
	}
	axis.Tick.Marker = plot.TickerFunc(func(lo, hi float64) []plot.Tick {
		ticks := marker.Ticks(lo, hi)
		short := logarithmic && hi < shortLogSpan*lo
		for i, tick := range ticks {
			if tick.Label != "" || (short && i%2 == 0) {
				ticks[i].Label = unit.Number(tick.Value)
			}
		}
		return ticks
	})
}
