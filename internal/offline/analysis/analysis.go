// Package analysis estimates the series of a file, and writes the results as a table with a verdict, or as JSON.
package analysis

import (
	"fmt"
	"io"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/series"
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
	err = each(all, r, status, func(f Finding) error {
		findings = append(findings, f)
		return nil
	})
	return findings, err
}

// each visits the findings of [Run] as they are made, until visit fails.
func each(all []*dataset.Series, r Request, status io.Writer, visit func(Finding) error) (err error) {
	var slots int64
	for _, s := range all {
		slots += int64(len(s.Values))
	}
	bar := progress.New(status, slots, "estimating")
	defer bar.Close()
	found := false
	give := func(f Finding, slots int) {
		found = true
		bar.Add(slots)
		if err == nil {
			err = visit(f)
		}
	}
	for _, s := range all {
		switch {
		case s.Kind == dataset.Samples:
			give(samplesFinding(s, r.Top), len(s.Values))
		case r.Sliding:
			series.Replay(r.Settings, &s.Slots, func(e *window.Estimate) { give(trafficFinding(s, e, r), r.Settings.Every) })
		default:
			give(trafficFinding(s, series.Whole(r.Settings, &s.Slots), r), len(s.Values))
		}
		if err != nil {
			return err
		}
	}
	if !found {
		return fmt.Errorf("no series has the %d slots that one step takes; lower --every, or leave out --window", r.Settings.Every)
	}
	return nil
}

func trafficFinding(s *dataset.Series, e *window.Estimate, r Request) Finding {
	f := Finding{Series: s, Estimate: e, Sliding: r.Sliding}
	f.PeakWithheld = whyNoPeak(e, r.Settings)
	record.AddEstimate(&f.Record, e)
	return f
}
