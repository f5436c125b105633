package estimate

import (
	"math"

	"github.com/heavytail/heavytail/model/internal/fgn"
)

// Pooling frequencies into bands 2% wide moves a fit by about 1e-4, and makes it ten times faster.
const whittleBandWidth = 0.02

// whittle minimises the sum of periodogram over spectrum, by Fisher scoring.
func (a *Analyzer) whittle(m Method) Interval {
	const step, lowest, highest = 1e-4, 0.005, 2.0
	count := len(a.spectrum.power)
	if m == LocalWhittle {
		count = min(count, int(math.Pow(float64(a.spectrum.slots), 0.65)))
	}
	bands := a.spectrum.pool(count, whittleBandWidth)
	a.work = resize(a.work, 3*len(bands))
	logSin, shape, slope := a.work[:len(bands)], a.work[len(bands):2*len(bands)], a.work[2*len(bands):]
	for i, b := range bands {
		logSin[i] = math.Log(2 * math.Sin(b.omega/2))
	}
	logShape := func(h float64, dst []float64) {
		var aliases fgn.Aliases
		if m == Whittle {
			aliases = fgn.NewAliases(h)
		}
		for i, b := range bands {
			switch m {
			case Whittle:
				dst[i] = 2*logSin[i] + math.Log(aliases.At(b.omega, b.logOmega))
			case WhittleFARIMA:
				dst[i] = (1 - 2*h) * logSin[i]
			default:
				dst[i] = (1 - 2*h) * b.logOmega
			}
		}
	}
	h := 0.7
	for range 60 {
		logShape(h, shape)
		logShape(h+step, slope)
		var ratio, tilted, tiltedSquare, mean, square float64
		for i, b := range bands {
			d, w := (slope[i]-shape[i])/step, b.n*b.power*math.Exp(-shape[i])
			ratio, tilted, tiltedSquare = ratio+w, tilted+w*d, tiltedSquare+w*d*d
			mean, square = mean+b.n*d/float64(count), square+b.n*d*d/float64(count)
		}
		information := square - mean*mean
		if m == WhittleFARIMA {
			mean = 0 // its log spectrum integrates to zero, which is how Beran's fit is scaled
		}
		tilted /= ratio
		change := (tilted - mean) / max(information, tiltedSquare/ratio-tilted*tilted)
		if math.Abs(change) < 2e-5 {
			return normalInterval(h+change, 1/math.Sqrt(information*float64(count)))
		}
		h = min(max(h+min(max(change, -0.25), 0.25), h/2, lowest), highest)
	}
	return noInterval // the best fit is outside the range
}
