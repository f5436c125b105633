// Package analysis estimates the series of a file, and writes the results as a table with a verdict, or as JSON.
package analysis

import (
	"fmt"
	"io"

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
	// PeakWithheld says why a series of traffic has no peak, and is empty if it has one.
	PeakWithheld string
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
			findings = append(findings, samplesFinding(s, r.Top))
		case r.Sliding:
			r.Settings.Slide(&s.Slots, func(e *window.Estimate) {
				findings = append(findings, trafficFinding(s, e, r))
				bar.Add(r.Settings.Every)
			})
		default:
			findings = append(findings, trafficFinding(s, r.Settings.Whole(&s.Slots), r))
			bar.Add(len(s.Values))
		}
	}
	if len(findings) == 0 {
		return nil, fmt.Errorf("no series has the %d slots that one step takes; lower --every, or leave out --window",
			r.Settings.Every)
	}
	return findings, nil
}

func trafficFinding(s *dataset.Series, e *window.Estimate, r Request) Finding {
	f := Finding{Series: s, Estimate: e, Sliding: r.Sliding, PeakWithheld: whyNoPeak(e, r.Settings)}
	e.AddFields(&f.Record)
	return f
}
