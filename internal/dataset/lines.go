package dataset

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
)

func isLineProtocol(sample []byte) bool {
	var p line.Point
	parsed, other := 0, 0
	for rest := append(bytes.Clone(sample[:min(len(sample), 1<<16)]), '\n'); parsed+other < 20; {
		n, verdict := p.Scan(rest)
		if rest = rest[n:]; verdict == line.Incomplete {
			break
		} else if verdict == line.Parsed && p.Timed {
			parsed++
		} else if verdict != line.Blank {
			other++
		}
	}
	return parsed > other
}

// pointReader takes points. Without --column it reads the fields that the
// processor watches by default, or in a measurement that has none, every number.
type pointReader struct {
	gather   *gatherer
	defaults *window.Settings
	bySeries map[string]map[string]*collector
}

func newPointReader(o *Options) (*pointReader, error) {
	if o.Kind == Packets {
		return nil, errors.New("line protocol holds counters or counts; leave out --kind packets")
	}
	defaults, err := window.Decode(nil)
	return &pointReader{newGatherer(o, true), defaults, map[string]map[string]*collector{}}, err
}

func (r *pointReader) take(p *line.Point) error {
	fields := r.bySeries[string(p.Series)]
	if fields == nil {
		fields = map[string]*collector{}
		r.bySeries[string(p.Series)] = fields
	}
	sources := schema.StatedSources(p)
	for _, f := range p.Fields {
		c, known := fields[string(f.Key)]
		if !known {
			c = r.choose(p, line.UnescapeKey(string(f.Key)))
			fields[string(f.Key)] = c
		}
		if c == nil {
			continue
		}
		size, ok := line.Number(bytes.TrimPrefix(f.Value, []byte("-")))
		if r.gather.options.Slot == 0 {
			c.Sources = sources
		}
		if err := c.add(p.Time, number{size: size, negative: f.Value[0] == '-', missing: !ok}, ""); err != nil {
			return err
		}
	}
	return nil
}

func (r *pointReader) choose(p *line.Point, field string) *collector {
	source := line.Series(p.Series)
	measurement, tags, _ := source.Split()
	watched := func(field string) bool { return r.defaults.Watches(source, field) }
	ours := schema.IsOwnOutput(measurement)
	if len(r.gather.options.Columns) == 0 && !watched(field) &&
		(ours || r.defaults.Role(field) != window.Ignored && field != schema.CountField || slices.ContainsFunc(p.Fields, func(f line.RawField) bool { return watched(line.UnescapeKey(string(f.Key))) })) {
		return nil
	}
	return r.gather.collector(measurement, tags, field)
}

func readLines(in io.Reader, o *Options) ([]*Series, error) {
	r, err := newPointReader(o)
	if err != nil {
		return nil, err
	}
	var p line.Point
	var verdict line.Verdict
	lines, unparsed := bufio.NewScanner(io.MultiReader(in, strings.NewReader("\n"))), 0
	lines.Buffer(nil, longLine)
	lines.Split(func(data []byte, atEOF bool) (n int, token []byte, _ error) {
		if n, verdict = p.Scan(data); verdict == line.Incomplete && (atEOF || len(data) >= longLine) {
			n = bytes.IndexByte(data, '\n') + 1
		}
		if n == 0 {
			return 0, nil, nil
		}
		return n, data[:n], nil
	})
	for lines.Scan() {
		if verdict == line.Parsed && p.Timed {
			if err := r.take(&p); err != nil {
				return nil, err
			}
		} else if verdict != line.Blank {
			unparsed++
		}
	}
	if err := lines.Err(); err != nil {
		return nil, readFailure(err)
	}
	if unparsed > 0 {
		o.notef("%d lines are not line protocol with a time, and are left out", unparsed)
	}
	return r.gather.finish()
}

// Query reads a range from InfluxDB: the fields of --column, or else those the processor watches by default.
func Query(ctx context.Context, client *influx.Client, measurement string, span influx.Range, status io.Writer, o Options) ([]*Series, error) {
	if err := cmp.Or(o.validate(), span.Validate()); err != nil {
		return nil, err
	}
	r, err := newPointReader(&o)
	if err != nil {
		return nil, err
	}
	found, err := influx.FindSeries(ctx, client, measurement, span, func(source line.Series, field string) bool {
		return len(o.Columns) > 0 && o.wantsColumn(field) || len(o.Columns) == 0 && r.defaults.Watches(source, field)
	})
	if err != nil {
		return nil, err
	}
	bar := progress.New(status, int64(len(found)), "reading")
	defer bar.Close()
	for _, series := range found {
		if _, tags, _ := series.Source.Split(); o.wantsTags(tags) {
			if err := series.Read(ctx, client, span, r.take); err != nil {
				return nil, err
			}
		}
		bar.Add(1)
	}
	return r.gather.finish()
}
