package dataset

import (
	"bytes"
	"errors"
	"regexp"
	"slices"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// pointReader makes series of points, which come from line protocol or from InfluxDB.
type pointReader struct {
	gather   *gatherer
	defaults *window.Settings
	bySeries map[string]*pointSeries
}

// pointSeries is where the fields of one tag set go.
type pointSeries struct {
	fields map[string]*collector // nil marks a field that is not wanted
	link   *linkSpeed
}

func (r *pointReader) seriesOf(p *line.Point) *pointSeries {
	series := r.bySeries[string(p.Series)]
	if series == nil {
		measurement, tags, _ := line.Series(p.Series).Split()
		series = &pointSeries{fields: map[string]*collector{}, link: r.gather.linkOf(measurement, tags)}
		r.bySeries[string(p.Series)] = series
	}
	return series
}

func newPointReader(o *Options) (*pointReader, error) {
	if o.Kind == Packets {
		return nil, errors.New("InfluxDB's points hold counters or counts; leave out --kind packets")
	}
	defaults, err := window.Decode(nil)
	if err != nil {
		return nil, err
	}
	return &pointReader{gather: newGatherer(o, true), defaults: defaults, bySeries: map[string]*pointSeries{}}, nil
}

func (r *pointReader) take(p *line.Point) error { return r.takeOnly(p, "") }

// takeOnly reads traffic from the field with that escaped key alone, unless the key is empty.
func (r *pointReader) takeOnly(p *line.Point, key string) error {
	series := r.seriesOf(p)
	fields := series.fields
	sources := schema.StatedSources(p)
	for _, f := range p.Fields {
		if schema.IsSpeedName(f.Key) && r.gather.options.isLinkSpeed(string(f.Key)) {
			series.link.note(string(f.Key), p.Time, schema.ParseSpeed(f.Value))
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
		if r.gather.options.Slot == 0 {
			c.Sources = sources
		}
		size, ok := line.Number(bytes.TrimPrefix(f.Value, []byte("-")))
		value := number{size: size, negative: f.Value[0] == '-', missing: !ok}
		if err := c.add(p.Time, value, ""); err != nil {
			return err
		}
	}
	return nil
}

// collectorFor returns nil for a field that is not wanted.
func (r *pointReader) collectorFor(p *line.Point, field string) *collector {
	measurement, tags, _ := line.Series(p.Series).Split()
	if len(r.gather.options.Columns) == 0 && !r.readsByDefault(p, measurement, field) {
		return nil
	}
	var m meaning
	if named := unitOfName(field); named.Seconds > 0 {
		m = meaningOf(named, r.gather.options.Kind, "its name says so")
		m.unlessGrowing = true
	} else if influxDerivative.MatchString(field) {
		m = meaning{kind: Rate, because: "it is a derivative, whose unit is taken to be 1s; " +
			"under GROUP BY time, one without a unit needs --kind count"}
	}
	return r.gather.collector(measurement, tags, field, m)
}

// influxDerivative matches the names that InfluxQL gives the results of its two derivatives.
var influxDerivative = regexp.MustCompile(`\b(non_negative_)?derivative(\b|_)`)

// readsByDefault chooses the fields when there is no --column: those that the
// processor watches by default, or in a point that has none of them, every number.
func (r *pointReader) readsByDefault(p *line.Point, measurement, field string) bool {
	source := line.Series(p.Series)
	if r.defaults.Watches(source, field) {
		return true
	}
	if r.defaults.Role(field) == window.Context || schema.IsOwnOutput(measurement) {
		return false
	}
	return !slices.ContainsFunc(p.Fields, func(f line.RawField) bool {
		return r.defaults.Watches(source, line.UnescapeKey(string(f.Key)))
	})
}
