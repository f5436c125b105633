// Package report writes findings as one HTML page that needs no network.
package report

import (
	"bytes"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"os"
	"slices"

	"github.com/heavytail/heavytail/internal/config/strict"
	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/analysis"
	"github.com/heavytail/heavytail/internal/offline/capacity"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

//go:embed report.html
var pageText string

// maxSections bounds the time spent fitting, and the size of the page.
const maxSections = 6

type section struct {
	Name, Model, Block string
	Verdict, Caveats   []string
	Scales, Figures    []figure
	Fits, Rates        [][]string
	Probability        float64
}

// Write saves the report of whole series. keys are the processor's.
func Write(path string, all []*dataset.Series, keys strict.Table, status io.Writer) error {
	settings, err := window.Decode(keys)
	if err != nil {
		return err
	}
	settings.Diagnostics = true
	findings, err := analysis.Run(all, analysis.Request{Settings: settings}, status)
	if err != nil {
		return err
	}
	page := struct {
		Title, Omitted string
		Summary        [][]string
		Sections       []section
	}{Title: all[0].Origin, Summary: analysis.Summary(findings)}

	drawable := slices.DeleteFunc(slices.Clone(findings), func(f analysis.Finding) bool { return f.Rule == "" && f.Series.Kind != dataset.Samples })
	if len(drawable) > maxSections {
		slices.SortStableFunc(drawable, func(a, b analysis.Finding) int { return cmp.Compare(b.MeanRate, a.MeanRate) })
		page.Omitted = fmt.Sprintf("The %d busiest of the %d series that have estimates are drawn below; --where and --column choose others.", maxSections, len(drawable))
	}
	for _, f := range drawable[:min(len(drawable), maxSections)] {
		s, err := describe(f, settings, status)
		if err != nil {
			return err
		}
		page.Sections = append(page.Sections, s)
	}
	layout, err := template.New("").Funcs(template.FuncMap{"svg": func(f figure) (template.HTML, error) { return f.chart.svg() }}).Parse(pageText)
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := layout.Execute(&html, page); err != nil {
		return err
	}
	if err := os.WriteFile(path, html.Bytes(), 0o644); err != nil {
		return fmt.Errorf("the report cannot be saved (%w); check the path given to --report", err)
	}
	return nil
}

func describe(f analysis.Finding, settings *window.Settings, status io.Writer) (section, error) {
	series := f.Series
	s := section{Name: series.Name(), Verdict: f.Verdict()}
	if series.Kind == dataset.Samples {
		s.Figures = []figure{hillOfSamples(series.Values)}
		return s, nil
	}
	results, slot := []estimate.Result{f.Result}, series.Length.Seconds()
	answer, unfitted := capacity.Ask(series, capacity.Question{}, status)
	if answer == nil {
		s.Caveats = []string{fmt.Sprintf("No baseline was fitted: %v.", unfitted)}
		s.Figures = append(diagnostics(results, slot), sliding(*settings, &series.Slots)...)
		return s, nil
	}
	traffic := [][]float64{slices.DeleteFunc(slices.Clone(series.Values), math.IsNaN)}
	for _, fitted := range answer.Fits {
		x, err := fitted.Typical()
		if err != nil {
			return s, err
		}
		traffic, results = append(traffic, x), append(results, estimate.Analyze(estimate.Window{Values: x, Slot: slot}, estimate.Options{Diagnostics: true}))
	}
	s.Model, s.Block, s.Fits = answer.Fits[0].Model, answer.Fits[0].Block(), answer.Target.Table(answer.Fits)
	s.Rates, s.Probability, s.Caveats = answer.RateTable(), answer.Probability, answer.Caveats()
	s.Scales = timeScales(traffic, series.Length)
	s.Figures = slices.Concat(diagnostics(results, slot), sliding(*settings, &series.Slots), []figure{overflow(answer)})
	return s, nil
}
