package stream

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	// These bounds keep a survey to a few MiB. They hold all of node_exporter's names, and a switch's idle ports.
	maxSurveyedFields   = 4096
	maxTrendsPerField   = 64
	maxSurveyedTrends   = 1 << 15
	maxSurveyedKeySize  = 256
	maxListedFieldNames = 10 // for a log line that can be read

	// A noisy gauge seldom goes ten readings without a fall, and three rises are more than a changed setting.
	surveyReadings = 10
	surveyRises    = 3
	// A survey lasts a minute, so that other inputs have their first poll, or an hour while nothing grows.
	shortestSurvey = time.Minute
	longestSurvey  = time.Hour
)

// survey looks for fields that grow like counters, for as long as no field of the user's metrics is watched.
type survey struct {
	seed         maphash.Seed
	fields       map[string]map[uint64]*trend // by escaped field key, then by the hash of the series
	trends       int
	sawSynthetic bool
}

// trend is how one field of one series has moved.
type trend struct {
	firstTime       int64
	first, last     float64
	readings, rises int
	fell            bool
}

func (t *trend) add(value float64) {
	t.readings++
	if value > t.last {
		t.rises++
	}
	t.fell = t.fell || value < t.last
	t.last = value
}

func (t *trend) grows() bool { return t.rises >= surveyRises && !t.fell }

func newSurvey() *survey {
	return &survey{seed: maphash.MakeSeed(), fields: map[string]map[uint64]*trend{}}
}

// Surveying reports whether Observe has a use for the fields that are not watched, in a point of this measurement.
func (m *Monitor) Surveying(measurement string) bool {
	return m.survey.Load() != nil && measurement != schema.InputMeasurement
}

// surveyPoint ends the survey at the first watched field, or with a warning once it has seen enough.
func (m *Monitor) surveyPoint(v *survey, p *line.Point, isWatched bool) {
	measurement := schema.Measurement(p.Series)
	switch {
	case isWatched && string(measurement) == schema.InputMeasurement:
		v.sawSynthetic = true // the shipped config has it, so it says nothing of the user's devices
	case isWatched:
		m.survey.Store(nil)
	case schema.IsOwnOutput(measurement):
	case v.add(p):
		m.endSurvey()
	}
}

// endSurvey gives the warning, unless too little was seen to tell.
func (m *Monitor) endSurvey() {
	v := m.survey.Swap(nil)
	if v != nil && v.hasEnoughReadings() {
		m.shared.Log.Warnf("%s", v.warning())
	}
}

// add reports whether the survey has now seen enough.
func (v *survey) add(p *line.Point) (complete bool) {
	series := maphash.Bytes(v.seed, p.Series)
	for _, field := range p.Fields {
		value, isCount := line.Number(field.Value)
		if !isCount {
			continue
		}
		t := v.fields[string(field.Key)][series]
		if t == nil {
			v.follow(field.Key, series, p.Time, value.Float())
			continue
		}
		t.add(value.Float())
		needed := longestSurvey
		if t.grows() {
			needed = shortestSurvey
		}
		if t.readings >= surveyReadings && p.Timed && line.HasPassed(t.firstTime, p.Time, needed) {
			complete = true
		}
	}
	return complete
}

// follow begins a trend, if there is room.
func (v *survey) follow(field []byte, series uint64, now int64, value float64) {
	trends := v.fields[string(field)]
	if v.trends == maxSurveyedTrends || len(trends) == maxTrendsPerField {
		return
	}
	if trends == nil {
		if len(v.fields) == maxSurveyedFields || len(field) >= maxSurveyedKeySize {
			return
		}
		trends = map[uint64]*trend{}
		v.fields[string(field)] = trends
	}
	trends[series] = &trend{firstTime: now, first: value, last: value, readings: 1}
	v.trends++
}

func (v *survey) hasEnoughReadings() bool {
	for _, trends := range v.fields {
		for _, t := range trends {
			if t.readings >= surveyReadings {
				return true
			}
		}
	}
	return false
}

// growingFields puts the fastest first, as octets outgrow packets and errors.
func (v *survey) growingFields() []string {
	growth := map[string]float64{}
	for field, trends := range v.fields {
		for _, t := range trends {
			if t.grows() {
				growth[field] = max(growth[field], t.last-t.first)
			}
		}
	}
	return slices.SortedFunc(maps.Keys(growth), func(a, b string) int {
		return cmp.Or(cmp.Compare(growth[b], growth[a]), cmp.Compare(a, b))
	})
}

func (v *survey) warning() string {
	opening := "no field is watched so far"
	if v.sawSynthetic {
		opening += ", apart from the synthetic input's"
	}
	growing := v.growingFields()
	if len(growing) == 0 {
		return opening + ", and none grows like a counter; in [[processors.lrd]], " +
			"list cumulative fields under counters, and amounts per poll under counts"
	}
	var names []string
	for _, field := range growing[:min(len(growing), maxListedFieldNames)] {
		names = append(names, line.Excerpt(line.UnescapeKey(field)))
	}
	list := strings.Join(names, ", ")
	if unlisted := len(growing) - len(names); unlisted > 0 {
		list += fmt.Sprintf(" and %d more", unlisted)
	}
	return fmt.Sprintf("%s; these fields grow like counters: %s; name those that you want in [[processors.lrd]], as in counters = [%s]",
		opening, list, names[0])
}
