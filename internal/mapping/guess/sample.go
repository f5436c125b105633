// Package guess works out watch tables from a sample of a user's points. It finds traffic by the words in the
// fields' names and by how their values behave, and devices and ports by how the tags divide the series.
// Wherever the sample leaves a choice, it says which it made.
package guess

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// maxSeries is twice the default max_series, and takes some hundreds of MiB.
const maxSeries = 200_000

// Sample holds what is needed of each series: a summary of the fields whose names may mean something.
type Sample struct {
	series map[line.Series]*series
	// meanings are by measurement and field, as they stand in a line.
	meanings map[string]vocabulary.Field
	// Points is the number that were added, and LeftOut that of those beyond the most series that a sample holds.
	Points, LeftOut int
}

// NewSample returns an empty one.
func NewSample() *Sample {
	return &Sample{series: map[line.Series]*series{}, meanings: map[string]vocabulary.Field{}}
}

type series struct {
	key         line.Series
	measurement string
	tags        map[string]string
	fields      map[string]*trace // by name
	first, last int64
}

// runsBeside is false for two series of which one only follows the other, as after an edit of a tag.
// The series of a single poll may be stamped a little apart, and do run side by side.
func (s *series) runsBeside(other *series) bool {
	const longestPoll = int64(10 * time.Minute)
	isOnePoll := s.first == s.last && other.first == other.last && max(s.first-other.first, other.first-s.first) < longestPoll
	return isOnePoll || s.first <= other.last && other.first <= s.last
}

// Add takes a point. Those of one series must come in order of time.
func (s *Sample) Add(p *line.Point) {
	s.Points++
	var own *series
	for _, field := range p.Fields {
		meaning := s.meaningOf(p, field.Key)
		if meaning.Role == vocabulary.Other {
			continue
		}
		if own = cmp.Or(own, s.seriesOf(p)); own == nil {
			return
		}
		name := line.UnescapeKey(string(field.Key))
		if own.fields[name] == nil {
			own.fields[name] = &trace{Field: meaning}
		}
		own.fields[name].add(p, field.Value)
	}
}

func (s *Sample) meaningOf(p *line.Point, key []byte) vocabulary.Field {
	both := string(p.Measurement()) + "\n" + string(key)
	meaning, known := s.meanings[both]
	if known {
		return meaning
	}
	measurement := line.Series(p.Series).Measurement()
	name := line.UnescapeKey(string(key))
	// A table can name neither our own measurements, nor a name with a wildcard.
	if !schema.IsOwnOutput(measurement) && measurement != schema.InputMeasurement && !strings.Contains(measurement+name, "*") {
		meaning = vocabulary.OfField(measurement, name)
	}
	if len(s.meanings) < maxSeries {
		s.meanings[both] = meaning
	}
	return meaning
}

// seriesOf is nil if the tags are malformed, or there is no room.
func (s *Sample) seriesOf(p *line.Point) *series {
	own := s.series[line.Series(p.Series)]
	if own == nil {
		measurement, tags, ok := line.Series(p.Series).Split()
		if !ok {
			return nil
		}
		key := line.NewSeries(measurement, tags)
		if s.series[key] == nil && len(s.series) == maxSeries {
			s.LeftOut++
			return nil
		}
		if s.series[key] == nil {
			s.series[key] = &series{key: key, measurement: measurement, tags: tags, fields: map[string]*trace{}, first: math.MaxInt64, last: math.MinInt64}
		}
		own = s.series[key]
	}
	own.first = min(own.first, stampOf(p))
	own.last = max(own.last, stampOf(p))
	return own
}

func stampOf(p *line.Point) int64 {
	if !p.Timed {
		return 0
	}
	return p.Time
}
