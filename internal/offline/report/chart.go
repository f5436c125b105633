package report

import (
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

	"github.com/heavytail/heavytail/internal/offline/analysis"
)

// The series, the fitted baseline, Poisson, and a fourth; Okabe and Ito's colours, which all eyes tell apart.
var colours = []color.RGBA{{0x00, 0x72, 0xb2, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x88, 0x88, 0x88, 0xff}, {0x00, 0x9e, 0x73, 0xff}}

type curve struct {
	points plotter.XYs
	colour int
	dashed bool
}

// chart holds no text of the user's, so its SVG can go into the page as it is.
type chart struct {
	x, y       string
	logX, logY bool
	height     vg.Length
	top        float64 // if set, y runs from zero to this
	curves     []curve
}

// add leaves out the points that the axes cannot show.
func (c *chart) add(colour int, dashed bool, n int, point func(i int) (x, y float64)) {
	var points plotter.XYs
	for i := range n {
		if x, y := point(i); !math.IsNaN(x+y) && !math.IsInf(x+y, 0) && (x > 0 || !c.logX) && (y > 0 || !c.logY) {
			points = append(points, plotter.XY{X: x, Y: y})
		}
	}
	if len(points) > 1 {
		c.curves = append(c.curves, curve{points, colour, dashed})
	}
}

// svg is empty if there is nothing to draw.
func (c *chart) svg() (template.HTML, error) {
	if len(c.curves) == 0 {
		return "", nil
	}
	p := plot.New()
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{0xe8}, color.Gray{0xe8}
	p.Add(grid)
	for _, curve := range slices.Backward(c.curves) { // the series on top
		line, err := plotter.NewLine(curve.points)
		if err != nil {
			return "", err
		}
		if line.Color, line.Width = colours[curve.colour], 1.4; len(curve.points) > 60 {
			line.Width = 0.7
		}
		if curve.dashed {
			line.Dashes = []vg.Length{3, 2}
		}
		p.Add(line)
	}
	if c.top > 0 {
		p.Y.Min, p.Y.Max = 0, c.top
	}
	style(&p.X, c.x, c.logX)
	style(&p.Y, c.y, c.logY)
	canvas := vgsvg.New(300, c.height)
	p.Draw(draw.Crop(draw.New(canvas), 0, -8, 0, -3))
	var b strings.Builder
	_, err := canvas.WriteTo(&b)
	_, element, _ := strings.Cut(b.String(), "<svg") // without the XML prolog
	return template.HTML("<svg" + element), err
}

func style(axis *plot.Axis, label string, logarithmic bool) {
	axis.Label.Text = label
	axis.Label.TextStyle.Font.Variant, axis.Label.TextStyle.Font.Size = "Sans", 9
	axis.Tick.Label.Font.Variant, axis.Tick.Label.Font.Size = "Sans", 8
	var marker plot.Ticker = plot.DefaultTicks{}
	if logarithmic {
		axis.Min, axis.Max = axis.Min/1.1, axis.Max*1.1
		axis.Scale, marker = plot.LogScale{}, plot.LogTicks{}
	}
	axis.Tick.Marker = plot.TickerFunc(func(lo, hi float64) []plot.Tick {
		ticks := marker.Ticks(lo, hi)
		for i, tick := range ticks {
			if tick.Label != "" || logarithmic && hi < 12*lo && i%2 == 0 {
				ticks[i].Label = analysis.Number(tick.Value)
			}
		}
		return ticks
	})
}
