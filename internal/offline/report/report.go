// Package report writes findings as one HTML page that needs no network.
package report

import (
	"bytes"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"os"
	"slices"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/analysis"
	"github.com/heavytail/heavytail/internal/offline/capacity"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

//go:embed report.html
var pageText string

// maxSections bounds the time spent fitting, and the size of the page.
const maxSections = 6

// page and section are what report.html shows.
type page struct {
	Title, Omitted  string
	Load, Summary   [][]string
	Lead, LoadNotes []string
	Alerts          *alertsSummary
	Sections        []section
}

type section struct {
	Name, Model, Block, Basis string
	Verdict, Caveats          []string
	Scales, Figures           []figure
	Fits, Rates               [][]string
	Probability               float64
	Alerts                    *alertsSection
}

// Write saves the report of whole series. keys are the processor's, and alerts may be nil.
func Write(path string, all []*dataset.Series, keys strict.Table, alerts *analysis.Alerts, status io.Writer) error {
	settings, err := window.Decode(keys)
	if err != nil {
		return err
	}
	settings.Diagnostics = true
	findings, err := analysis.Run(all, analysis.Request{Settings: settings}, status)
	if err != nil {
		return err
	}
	p := page{Title: all[0].Origin, Summary: analysis.Summary(findings)}
	if len(findings) == 1 {
		p.Lead = findings[0].Headline()
	} else {
		p.Load, p.LoadNotes = analysis.LoadTable(findings)
	}
	if alerts != nil {
		p.Alerts = &alertsSummary{Heading: alerts.Heading(), Rates: alerts.SummaryTable(), Notes: alerts.Notes()}
	}
	var drawn []analysis.Finding
	drawn, p.Omitted = chooseDrawn(findings, alerts)
	for i, f := range drawn {
		if _, err := fmt.Fprintf(status, "drawing %s for the report (%d of %d)\n", f.Series.Name(), i+1, len(drawn)); err != nil {
			return err
		}
		s, err := newSection(f, settings, status)
		if err != nil {
			return err
		}
		if p.Lead != nil {
			s.Verdict = s.Verdict[len(p.Lead):]
		}
		if alerts != nil {
			s.Alerts = newAlertsSection(alerts.Of(f.Series))
		}
		p.Sections = append(p.Sections, s)
	}
	return p.save(path)
}

// chooseDrawn picks the findings that get a section, with a note if there are too many to draw all.
func chooseDrawn(findings []analysis.Finding, alerts *analysis.Alerts) (drawn []analysis.Finding, note string) {
	episodes := func(f analysis.Finding) int {
		if alerts == nil {
			return 0
		}
		return len(alerts.Of(f.Series).Chosen().Episodes)
	}
	for _, f := range findings {
		hasEstimates := f.Rule != "" || f.Series.Kind == dataset.Samples
		if hasEstimates || episodes(f) > 0 {
			drawn = append(drawn, f)
		}
	}
	if len(drawn) <= maxSections {
		return drawn, ""
	}
	slices.SortStableFunc(drawn, func(a, b analysis.Finding) int {
		return cmp.Or(cmp.Compare(episodes(b), episodes(a)), cmp.Compare(b.MeanRate, a.MeanRate))
	})
	which := "busiest"
	if episodes(drawn[0]) > 0 {
		which = "noisiest"
	}
	note = fmt.Sprintf("The %d %s of the %d series that have estimates are drawn below; --where and --column choose others.",
		maxSections, which, len(drawn))
	return drawn[:maxSections], note
}

func (p page) save(path string) error {
	svg := func(f figure) (template.HTML, error) { return f.chart.svg() }
	layout, err := template.New("").Funcs(template.FuncMap{"svg": svg}).Parse(pageText)
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := layout.Execute(&html, p); err != nil {
		return err
	}
	if err := os.WriteFile(path, html.Bytes(), 0o644); err != nil {
		return fmt.Errorf("the report cannot be saved (%w); check the path given to --report", err)
	}
	return nil
}

// fitAndSize gives one answer for the whole series, which is drawn, and one for its busy hours. They may be the same.
func fitAndSize(series *dataset.Series, status io.Writer) (whole, sized *capacity.Answer, err error) {
	sized, err = capacity.Ask(series, capacity.Question{Quick: true}, status)
	if err != nil || sized.Busy == nil {
		return sized, sized, err
	}
	whole, err = capacity.Ask(series, capacity.Question{Quick: true, AllHours: true}, status)
	return whole, sized, err
}

// newSection draws a series, beside a fitted baseline and Poisson traffic if they can be fitted.
func newSection(f analysis.Finding, settings *window.Settings, status io.Writer) (section, error) {
	series := f.Series
	s := section{Name: series.Name(), Verdict: f.Verdict()}
	if series.Kind == dataset.Samples {
		s.Figures = []figure{samplesHillFigure(series.Values)}
		return s, nil
	}
	slot := series.Length.Seconds()
	results := []estimate.Result{f.Result}
	answer, sized, whyUnfitted := fitAndSize(series, status)
	if answer == nil {
		s.Caveats = []string{fmt.Sprintf("No model was fitted: %v.", whyUnfitted)}
		s.Figures = append(diagnosticFigures(results, slot), slidingFigures(*settings, &series.Slots)...)
		return s, nil
	}
	traffic := [][]float64{sample.Known(series.Values)}
	for _, fitted := range answer.Fits {
		x, err := fitted.Typical()
		if err != nil {
			return s, err
		}
		result := estimate.Analyze(estimate.Window{Values: x, Slot: slot}, estimate.Options{Diagnostics: true})
		traffic = append(traffic, x)
		results = append(results, result)
	}
	baseline := answer.Fits[0]
	s.Model = baseline.Model
	s.Block = baseline.Block()
	s.Fits = answer.Target.Table(answer.Fits)
	s.Basis = sized.Basis()
	s.Rates = sized.RateTable()
	s.Probability = sized.Probability
	s.Caveats = sized.Caveats()
	s.Scales = timeScaleFigures(traffic, series.Length, series.Unit)
	s.Figures = slices.Concat(
		diagnosticFigures(results, slot),
		slidingFigures(*settings, &series.Slots),
		[]figure{overflowFigure(sized)},
	)
	return s, nil
}
