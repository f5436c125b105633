// Package cloudwatch reads CloudWatch's metrics, as the AWS CLI prints them.
package cloudwatch

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{
	input.Polled(isCloudWatch, readCloudWatch),
	{Recognise: isCloudWatchText, Read: refuseCloudWatchText},
}

// cloudWatchResult is a series, or one page of it, from get-metric-data.
type cloudWatchResult struct {
	ID, Label, StatusCode string
	Timestamps, Values    []input.JSONScalar
}

// cloudWatchDatapoint is one period from get-metric-statistics.
type cloudWatchDatapoint struct {
	Timestamp, Sum, Average, SampleCount, Maximum, Minimum input.JSONScalar
	Unit                                                   string
}

// cloudWatchKey tells series apart. Only get-metric-data has an id.
type cloudWatchKey struct{ label, id string }

// cloudWatchSeries is held until the end, as its values come in any order and over several pages.
type cloudWatchSeries struct {
	cloudWatchKey
	meaning slots.Meaning
	byStart map[int64]input.JSONScalar
	partial bool // the latest page says that there is more
}

type cloudWatchReader struct {
	options *slots.Options
	all     []*cloudWatchSeries
	byKey   map[cloudWatchKey]*cloudWatchSeries
	clock   clock.Clock
}

func isCloudWatch(in *input.File) bool {
	return input.IsJSONWith(in, "MetricDataResults") || input.IsJSONWith(in, "Datapoints")
}

func isCloudWatchText(in *input.File) bool { return in.StartsWith("METRICDATARESULTS\t") }

var refuseCloudWatchText = input.Refusal("this is CloudWatch's text output, which lists times and values apart; run the command with --output json")

func readCloudWatch(in *input.File, gather *slots.Gatherer) error {
	r := &cloudWatchReader{options: in.Options, byKey: map[cloudWatchKey]*cloudWatchSeries{}, clock: clock.ForDateOrder(clock.MonthFirst)}
	readErr := input.ForEachDocument(in, func(s input.JSONStream) error {
		if s.Peek() == '[' { // pages that a script has gathered
			return s.Array(func() error { return r.takePage(s) })
		}
		return r.takePage(s)
	})
	for _, series := range r.all {
		if err := series.addTo(gather, in.Origin); err != nil {
			return cmp.Or(readErr, err)
		}
	}
	return readErr
}

func (r *cloudWatchReader) takePage(s input.JSONStream) error {
	var label string
	var points []cloudWatchDatapoint
	err := s.Object(func(key string) error {
		switch key {
		case "Label":
			return s.Decode(&label)
		case "Datapoints":
			return s.Decode(&points)
		case "MetricDataResults":
			return s.Array(func() error { return r.takeResult(s) })
		}
		return s.Skip()
	})
	if err != nil {
		return err
	}
	for _, point := range points {
		if err := r.takeDatapoint(cmp.Or(label, "value"), point); err != nil {
			return err
		}
	}
	return nil
}

// cloudWatchStatistic is in the label where a request has several statistics of one metric.
var cloudWatchStatistic = regexp.MustCompile(`\b(Average|Maximum|Minimum|SampleCount|p\d\d)\b`)

func (r *cloudWatchReader) takeResult(s input.JSONStream) error {
	var result cloudWatchResult
	if err := s.Decode(&result); err != nil {
		return err
	}
	label := cmp.Or(result.Label, result.ID, "value")
	if !r.options.WantsColumn(label) || !r.options.WantsTags(map[string]string{"id": result.ID}) {
		return nil
	}
	m := slots.Meaning{Kind: slots.Count, UnlessGrowing: true, Unit: cloudWatchUnitOfName(label),
		Because: "get-metric-data does not name the statistic, and it is taken to be Sum; an Average gives too low a mean"}
	statistic := cloudWatchStatistic.FindString(label)
	switch {
	case result.StatusCode == "InternalError", result.StatusCode == "Forbidden":
		return fmt.Errorf("CloudWatch answered %s for %q; ask for it again, or leave it out with --column", result.StatusCode, label)
	case len(result.Timestamps) != len(result.Values):
		return fmt.Errorf("%q has %d times for %d values; export it again", label, len(result.Timestamps), len(result.Values))
	case unit.NamesRate(label), strings.HasSuffix(label, "Throughput"):
		m = slots.Meaning{Kind: slots.Rate, Because: "of its name"}
	case statistic != "" && r.options.Kind == slots.Auto:
		return fmt.Errorf("%q is the statistic %s, and only Sum is the traffic of a period; ask for Sum, "+
			"choose another result with --column, or say what the values are with --kind count or --kind rate", label, statistic)
	}
	series := r.seriesFor(cloudWatchKey{label: label, id: result.ID}, m)
	series.partial = result.StatusCode == "PartialData"
	for i, stamp := range result.Timestamps {
		if err := r.add(series, stamp, result.Values[i]); err != nil {
			return err
		}
	}
	return nil
}

func (r *cloudWatchReader) takeDatapoint(label string, p cloudWatchDatapoint) error {
	if !r.options.WantsColumn(label) {
		return nil
	}
	stated, perSecond := strings.CutSuffix(p.Unit, "/Second")
	m := cloudWatchUnit(stated)
	m.Unit = cmp.Or(m.Unit, cloudWatchUnitOfName(label))
	m.Kind = slots.Count
	m.Because = "it is CloudWatch's Sum over each period"
	statistic := "Sum"
	value := cmp.Or(p.Sum, combineScalars(p.Average, p.SampleCount, func(mean, count float64) float64 { return mean * count }))
	if perSecond || unit.NamesRate(label) {
		m.Kind = slots.Rate
		m.Because = "it is CloudWatch's Average of a rate"
		statistic = "Average"
		value = cmp.Or(p.Average, combineScalars(p.Sum, p.SampleCount, func(sum, count float64) float64 { return sum / count }))
	}
	if value == "" && r.options.Kind == slots.Auto {
		return fmt.Errorf("%q in %q lacks the statistic %s, without which the traffic of a period is not known; "+
			"ask for --statistics %[3]s, or say what the values are with --kind count or --kind rate", label, p.Unit, statistic)
	}
	if value == "" {
		value = cmp.Or(p.Average, p.Sum, p.Maximum, p.Minimum, p.SampleCount)
	}
	return r.add(r.seriesFor(cloudWatchKey{label: label}, m), p.Timestamp, value)
}

// combineScalars is empty unless both are numbers.
func combineScalars(a, b input.JSONScalar, combine func(a, b float64) float64) input.JSONScalar {
	x, errA := strconv.ParseFloat(string(a), 64)
	y, errB := strconv.ParseFloat(string(b), 64)
	if errA != nil || errB != nil {
		return ""
	}
	return input.JSONScalar(strconv.FormatFloat(combine(x, y), 'g', -1, 64))
}

// CloudWatch does not say whether its prefixes are powers of 1000 or 1024. They are read as in the SI.
var cloudWatchPrefixes = map[string]float64{"": 1, "kilo": 1e3, "mega": 1e6, "giga": 1e9, "tera": 1e12}

func cloudWatchUnit(name string) slots.Meaning {
	name = strings.ToLower(name)
	if prefix, ok := strings.CutSuffix(name, "bytes"); ok {
		return slots.Meaning{Unit: unit.InBytes, Scale: cloudWatchPrefixes[prefix]}
	}
	if prefix, ok := strings.CutSuffix(name, "bits"); ok {
		return slots.Meaning{Unit: unit.InBits, Scale: cloudWatchPrefixes[prefix]}
	}
	return slots.Meaning{}
}

// cloudWatchUnitOfName knows the metrics of EC2 whose names do not give their unit.
func cloudWatchUnitOfName(label string) string {
	if label == "NetworkIn" || label == "NetworkOut" {
		return unit.InBytes
	}
	return ""
}

func (r *cloudWatchReader) seriesFor(key cloudWatchKey, m slots.Meaning) *cloudWatchSeries {
	series := r.byKey[key]
	if series == nil {
		series = &cloudWatchSeries{cloudWatchKey: key, meaning: m, byStart: map[int64]input.JSONScalar{}}
		r.byKey[key] = series
		r.all = append(r.all, series)
	}
	return series
}

func (r *cloudWatchReader) add(series *cloudWatchSeries, stamp, value input.JSONScalar) error {
	start, ok := clock.ParseEpochSeconds(string(stamp))
	if !ok {
		start, ok = r.clock(string(stamp))
	}
	if !ok {
		return fmt.Errorf("%q in %q is not a time; save the output as the AWS CLI gives it", stamp, series.label)
	}
	if earlier, known := series.byStart[start]; known && earlier != value {
		return fmt.Errorf("%q has two values for %q; put each resource and statistic in a file of its own", series.label, stamp)
	}
	series.byStart[start] = value
	return nil
}

// addTo moves each value from the start of its period, where CloudWatch stamps it, to the end.
func (s *cloudWatchSeries) addTo(gather *slots.Gatherer, origin string) error {
	tags := map[string]string{}
	if s.id != "" {
		tags["id"] = s.id
	}
	c := gather.Collector(origin, tags, s.label, s.meaning)
	if c == nil {
		return nil
	}
	if s.partial {
		gather.Options.Notef("%s: CloudWatch has more pages, which --next-token fetches; they can be appended to this file", c.Name())
	}
	starts := slices.Sorted(maps.Keys(s.byStart))
	var period int64
	for i := 1; i < len(starts); i++ {
		if step := starts[i] - starts[i-1]; period == 0 || step < period {
			period = step
		}
	}
	for _, start := range starts {
		if err := c.AddPrinted(start+period, string(s.byStart[start])); err != nil {
			return err
		}
	}
	return nil
}
