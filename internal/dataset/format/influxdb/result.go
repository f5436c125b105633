package influxdb

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/line"
)

// influxProbeRows of a block are held, to tell its tags from its fields and the precision of its times.
const influxProbeRows = 4096

// influxNumericTag matches the tags that look like fields once SELECT * has made columns of them.
var influxNumericTag = regexp.MustCompile(`^(?i:(.*[_.])?(id|index|port|vlan|unit|slot|interface|host|name))$|[a-z](Index|Id|ID|Name)$`)

// influxBlock is one series of the result of an InfluxQL query.
type influxBlock struct {
	name    string
	tags    map[string]string
	columns []string
}

// influxReader turns the rows of InfluxQL results into points. Each form of a result feeds it.
type influxReader struct {
	points  *PointReader
	options *slots.Options
	stamps  *clock.StampReader

	block influxBlock
	held  [][]string
	// The roles of the block's columns are settled once rows are no longer held.
	settled      bool
	tags, fields []int
	point        line.Point
	tagCells     []string // those that point.Series was made from
}

func newInfluxReader(gather *slots.Gatherer) *influxReader {
	return &influxReader{points: NewPointReader(gather), options: gather.Options}
}

// begin starts a block, unless it continues the current one as a chunk does.
func (r *influxReader) begin(block influxBlock) error {
	if block.name == r.block.name && maps.Equal(block.tags, r.block.tags) && slices.Equal(block.columns, r.block.columns) {
		return nil
	}
	if len(block.columns) == 0 || block.columns[0] != "time" {
		return errors.New("this result of InfluxDB has no column of times; export the result of a SELECT")
	}
	err := r.flush()
	r.block = block
	r.settled = false
	return err
}

// takeRow keeps the cells, of which an empty one is null.
func (r *influxReader) takeRow(cells []string) error {
	if len(cells) != len(r.block.columns) || len(cells) == 0 {
		return fmt.Errorf("a row has %d cells for %d columns; export the result again", len(cells), len(r.block.columns))
	}
	if r.settled {
		return r.takePoint(cells)
	}
	r.held = append(r.held, cells)
	if len(r.held) < influxProbeRows {
		return nil
	}
	return r.flush()
}

// flush passes on the rows that are held. It must also be called at the end.
func (r *influxReader) flush() error {
	if len(r.held) == 0 {
		return nil
	}
	r.settle()
	held := r.held
	r.held = nil
	for _, cells := range held {
		if err := r.takePoint(cells); err != nil {
			return err
		}
	}
	return nil
}

func (r *influxReader) settle() {
	r.settled = true
	r.tags, r.fields, r.tagCells = nil, nil, nil
	r.point = line.Point{Timed: true}
	for i := 1; i < len(r.block.columns); i++ {
		if r.isTag(i) {
			r.tags = append(r.tags, i)
			continue
		}
		r.fields = append(r.fields, i)
		r.point.Fields = append(r.point.Fields, line.RawField{Key: []byte(line.EscapeKey(r.block.columns[i]))})
	}
	if r.stamps != nil {
		return
	}
	var stamps []int64
	for _, cells := range r.held {
		if stamp, err := strconv.ParseInt(cells[0], 10, 64); err == nil {
			stamps = append(stamps, stamp)
		}
	}
	r.stamps = clock.NewStampReader(stamps, clock.QueryPrecisions, r.options.Notef)
}

// isTag guesses, as a result does not say which of its columns are tags. After GROUP BY, text is taken for a field.
func (r *influxReader) isTag(column int) bool {
	name := r.block.columns[column]
	switch {
	case len(r.options.Tags) > 0:
		return list.IndexFold(r.options.Tags, name) >= 0
	case list.IndexFold(r.options.Columns, name) >= 0:
		return false
	case influxNumericTag.MatchString(name):
		return true
	case len(r.block.tags) > 0 && !r.timesRepeat():
		return false
	}
	return slices.ContainsFunc(r.held, func(cells []string) bool {
		_, isNumber := number.ParsePrinted(cells[column])
		return !isNumber && cells[column] != "true" && cells[column] != "false"
	})
}

func (r *influxReader) timesRepeat() bool {
	for i := 1; i < len(r.held); i++ {
		if r.held[i][0] == r.held[i-1][0] {
			return true
		}
	}
	return false
}

func (r *influxReader) takePoint(cells []string) error {
	if stamp, err := strconv.ParseInt(cells[0], 10, 64); err == nil {
		r.point.Time = r.stamps.Nanoseconds(stamp)
	} else if date, err := time.Parse(time.RFC3339Nano, cells[0]); err == nil {
		r.point.Time = date.UnixNano()
	} else {
		return fmt.Errorf("%q is neither a timestamp nor an RFC 3339 time; export the result again", cells[0])
	}
	r.setSeries(cells)
	for i, column := range r.fields {
		value := cells[column]
		if value == "" {
			value = "NaN" // the field stays in the point, so that every row has the same default fields
		}
		field := &r.point.Fields[i]
		field.Value = append(field.Value[:0], value...)
	}
	return r.points.take(&r.point)
}

func (r *influxReader) setSeries(cells []string) {
	sameCell := func(column int, cell string) bool { return cells[column] == cell }
	if r.point.Series != nil && slices.EqualFunc(r.tags, r.tagCells, sameCell) {
		return
	}
	tags := map[string]string{}
	maps.Copy(tags, r.block.tags)
	r.tagCells = r.tagCells[:0]
	for _, column := range r.tags {
		tags[r.block.columns[column]] = cells[column]
		r.tagCells = append(r.tagCells, cells[column])
	}
	r.point.Series = []byte(line.NewSeries(r.block.name, tags))
}
