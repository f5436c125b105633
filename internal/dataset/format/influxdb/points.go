// Package influxdb reads InfluxDB's points: line protocol and the results of InfluxQL.
package influxdb

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{
	input.Polled(isLineProtocol, readLineProtocol),
	input.Polled(isInfluxColumns, readInfluxColumns),
	input.Polled(isInfluxCSV, readInfluxCSV),
	input.Polled(isInfluxJSON, readInfluxJSON),
}

// PointReader makes series of points, which come from line protocol or from InfluxDB.
type PointReader struct {
	Gather   *slots.Gatherer
	Defaults *mapping.Mapping
	bySeries map[string]*pointSeries
}

// pointSeries is where the fields of one tag set go.
type pointSeries struct {
	fields map[string]*slots.Collector // nil marks a field that is not wanted
	link   *slots.LinkSpeed
}

func (r *PointReader) seriesOf(p *line.Point) *pointSeries {
	series := r.bySeries[string(p.Series)]
	if series == nil {
		measurement, tags, _ := line.Series(p.Series).Split()
		series = &pointSeries{fields: map[string]*slots.Collector{}, link: r.Gather.LinkOf(measurement, tags)}
		r.bySeries[string(p.Series)] = series
	}
	return series
}

// NewPointReader adds the points that it is given to gather.
func NewPointReader(gather *slots.Gatherer) *PointReader {
	return &PointReader{Gather: gather, Defaults: mapping.Defaults(), bySeries: map[string]*pointSeries{}}
}

func (r *PointReader) take(p *line.Point) error { return r.TakeOnly(p, "") }

// TakeOnly reads traffic from the field with that escaped key alone, unless the key is empty.
func (r *PointReader) TakeOnly(p *line.Point, key string) error {
	series := r.seriesOf(p)
	fields := series.fields
	sources := schema.StatedSources(p)
	for _, f := range p.Fields {
		if slices.Contains(mapping.SpeedNames, string(f.Key)) && r.Gather.Options.IsLinkSpeed(string(f.Key)) {
			speed, _ := line.Number(f.Value) // which is zero, and so unknown, if it is no number
			series.link.Note(string(f.Key), speed.Float(), false)
			continue
		}
		if key != "" && key != string(f.Key) {
			continue
		}
		c, known := fields[string(f.Key)]
		if !known {
			c = r.collectorFor(p, line.UnescapeKey(string(f.Key)))
			fields[string(f.Key)] = c
		}
		if c == nil {
			continue
		}
		if r.Gather.Options.Slot == 0 {
			c.Sources = sources
		}
		size, ok := line.Number(bytes.TrimPrefix(f.Value, []byte("-")))
		value := number.Number{Size: size, Negative: f.Value[0] == '-', Missing: !ok}
		if err := c.Add(p.Time, value, ""); err != nil {
			return err
		}
	}
	return nil
}

// collectorFor returns nil for a field that is not wanted.
func (r *PointReader) collectorFor(p *line.Point, field string) *slots.Collector {
	measurement, tags, _ := line.Series(p.Series).Split()
	if len(r.Gather.Options.Columns) == 0 && !r.readsByDefault(p, measurement, field) {
		return nil
	}
	var m slots.Meaning
	if named := unit.OfName(field); named.Seconds > 0 {
		m = slots.MeaningOf(named, r.Gather.Options.Kind, "its name says so")
		m.UnlessGrowing = true
	} else if influxDerivative.MatchString(field) {
		m = slots.Meaning{Kind: slots.Rate, Because: "it is a derivative, whose unit is taken to be 1s; " +
			"under GROUP BY time, one without a unit needs --kind count"}
	}
	return r.Gather.Collector(measurement, tags, field, m)
}

// influxDerivative matches the names that InfluxQL gives the results of its two derivatives.
var influxDerivative = regexp.MustCompile(`\b(non_negative_)?derivative(\b|_)`)

// readsByDefault chooses the fields when there is no --column: those that the
// processor watches by default, or in a point that has none of them, every number.
func (r *PointReader) readsByDefault(p *line.Point, measurement, field string) bool {
	if r.Defaults.Watches(measurement, field) {
		return true
	}
	if slices.Contains(schema.ContextFields, field) || schema.IsOwnOutput(measurement) {
		return false
	}
	return !slices.ContainsFunc(p.Fields, func(f line.RawField) bool {
		return r.Defaults.Watches(measurement, line.UnescapeKey(string(f.Key)))
	})
}
