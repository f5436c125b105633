// Package analysis answers for the series of a file: as a table with a verdict, or as JSON.
package analysis

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// Request says what to estimate.
type Request struct {
	Settings *window.Settings
	Sliding  bool
	// Top, unless zero, asks for Hill's estimate on that many of the largest samples.
	Top int
}

// Finding is one estimate of one series.
type Finding struct {
	Series *dataset.Series
	*window.Estimate
	Record  line.Record
	Tail    estimate.Tail // of samples
	Sliding bool
}

// Run gives a finding for each series or, if sliding, for each of its windows.
func Run(all []*dataset.Series, r Request, status io.Writer) (findings []Finding, err error) {
	var slots int64
	for _, s := range all {
		slots += int64(len(s.Values))
	}
	bar := progress.New(status, slots, "estimating")
	defer bar.Close()
	for _, s := range all {
		switch {
		case s.Kind == dataset.Samples:
			findings = append(findings, ofSamples(s, r.Top))
		case r.Sliding:
			r.Settings.Slide(&s.Slots, func(e *window.Estimate) {
				findings = append(findings, ofTraffic(s, e, true))
				bar.Add(r.Settings.Every)
			})
		default:
			findings = append(findings, ofTraffic(s, r.Settings.Whole(&s.Slots), false))
			bar.Add(len(s.Values))
		}
	}
	if len(findings) == 0 {
		return nil, fmt.Errorf("no series has the %d slots that one step takes; lower --every, or leave out --window", r.Settings.Every)
	}
	return findings, nil
}

func ofTraffic(s *dataset.Series, e *window.Estimate, sliding bool) Finding {
	f := Finding{Series: s, Estimate: e, Sliding: sliding}
	e.AddFields(&f.Record)
	return f
}

func ofSamples(s *dataset.Series, top int) Finding {
	f := Finding{Series: s, Estimate: new(window.Estimate)}
	var err error
	if f.Tail, err = estimate.TailIndex(s.Values); top > 0 {
		f.Tail, err = estimate.Hill(s.Values, top)
	}
	for _, v := range s.Values {
		if !math.IsNaN(v) {
			f.N++
		}
	}
	f.Record.AddInt("n", int64(f.N))
	f.Record.AddFloat("alpha", f.Tail.Alpha.Value)
	f.Record.AddFloat("alpha_lo", f.Tail.Alpha.Lo)
	f.Record.AddFloat("alpha_hi", f.Tail.Alpha.Hi)
	f.Record.AddFloat("threshold", f.Tail.Threshold)
	if err == nil && top == 0 {
		f.Record.AddFlag("power_law", f.Tail.PowerLaw)
	}
	return f
}

// WriteJSON writes an array with an object for each finding.
func WriteJSON(out io.Writer, findings []Finding) error {
	objects := make([]map[string]any, len(findings))
	for i, f := range findings {
		objects[i] = f.Record.Values()
		objects[i]["tags"], objects[i]["kind"] = f.Series.AllTags(), f.Series.Kind
		if f.Sliding {
			objects[i]["time"] = time.Unix(0, f.End).UTC()
		}
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(objects)
}

// Number is a short form of x, or a dash if there is none.
func Number(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "-"
	case size >= 1e4 && size < 1e18:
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

// Summary is the findings as rows of text, under a header.
func Summary(findings []Finding) (rows [][]string) {
	for i, f := range findings {
		header := []string{"Series", "Kind", "Status", "Slots", "Slot", "Mean/s", "Hurst [95%]", "ON rule", "Alpha on", "Alpha off", "p_on"}
		row := []string{
			f.Series.Name(), string(f.Series.Kind), string(f.Status), fmt.Sprint(f.N), f.Series.Length.String(), Number(f.MeanRate),
			Interval(f.Hurst), cmp.Or(string(f.Rule), "-"), tailCell(f.On), tailCell(f.Off), Interval(estimate.Interval{Value: f.POn, Lo: math.NaN()}),
		}
		if f.Sliding {
			header[1], row[1] = "Up to", time.Unix(0, f.End).UTC().Format("2006-01-02 15:04:05.999")
		}
		if f.Series.Kind == dataset.Samples {
			header = []string{"Series", "Kind", "Samples", "Alpha [95%]", "Threshold"}
			row = []string{row[0], row[1], row[3], Interval(f.Tail.Alpha), Number(f.Tail.Threshold)}
		}
		if i == 0 || len(row) != len(rows[len(rows)-1]) {
			rows = append(rows, header)
		}
		rows = append(rows, row)
	}
	return rows
}

// tailCell puts in brackets an index that is only a slope.
func tailCell(t estimate.Tail) string {
	cell := Interval(estimate.Interval{Value: t.Alpha.Value, Lo: math.NaN()})
	if t.Alpha.Known() && !t.PowerLaw {
		return "(" + cell + ")"
	}
	return cell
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

// WriteText writes the summary and, for whole series, what it means.
func WriteText(out io.Writer, findings []Finding) error {
	if err := WriteTable(out, Summary(findings)); err != nil || findings[0].Sliding {
		return err
	}
	const inFull = 4
	var b strings.Builder
	for _, f := range findings {
		if sentences := f.Verdict(); len(findings) <= inFull {
			fmt.Fprintf(&b, "\n%s:\n  %s\n", f.Series.Name(), strings.Join(sentences, "\n  "))
		} else {
			fmt.Fprintf(&b, "\n%s: %s", f.Series.Name(), sentences[0])
		}
	}
	_, err := fmt.Fprintln(out, strings.TrimRight(b.String(), "\n"))
	return err
}
