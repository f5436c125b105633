package analysis

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/heavytail/heavytail/model/estimate"
)

// Number is a short form of x, or a dash if there is none.
func Number(x float64) string {
	size := math.Abs(x)
	switch {
	case math.IsNaN(x):
		return "-"
	case size >= 1e4 && size < 1e18: // from five digits up to the last prefix
		thousands := int(math.Log10(size) / 3)
		return fmt.Sprintf("%.4g%c", x/math.Pow(1000, float64(thousands)), " kMGTP"[thousands])
	}
	return fmt.Sprintf("%.4g", x)
}

// Interval shows an estimate with its limits.
func Interval(i estimate.Interval) string {
	switch {
	case !i.Known():
		return "-"
	case math.IsNaN(i.Lo):
		return fmt.Sprintf("%.2f", i.Value)
	}
	return fmt.Sprintf("%.2f [%.2f, %.2f]", i.Value, i.Lo, i.Hi)
}

// withoutLimits shows a value as Interval does, but alone.
func withoutLimits(value float64) string {
	return Interval(estimate.Interval{Value: value, Lo: math.NaN()})
}

// WriteTable aligns rows in columns.
func WriteTable(out io.Writer, rows [][]string) error {
	var b strings.Builder
	for _, row := range rows {
		b.WriteString(strings.Join(row, "\t") + "\n")
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	_, err := io.WriteString(w, b.String())
	return cmp.Or(err, w.Flush())
}
