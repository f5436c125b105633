package stream

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	// These bounds keep a survey to a few MiB. They hold all of node_exporter's names, and a switch's idle ports.
	maxSurveyedNames    = 4096
	maxSurveyedNameSize = 256
	maxTrendsPerField   = 64
	maxSurveyedTrends   = 1 << 15
	maxListedFieldNames = 10 // for a log line that can be read

	// A noisy gauge seldom goes ten readings without a fall, and three rises are more than a changed setting.
	surveyReadings = 10
	surveyRises    = 3
	// A survey lasts a minute, so that other inputs have their first poll, or an hour while nothing grows.
	shortestSurvey = time.Minute
	longestSurvey  = time.Hour
)

// survey looks for traffic in the measurements of which nothing is watched, and warns once of each. It follows the
// fields whose names look like traffic and, for as long as none of the user's metrics is watched, all the others too.
type survey struct {
	log          *childlog.Limited
	seed         maphash.Seed
	measurements map[string]*surveyed
	names        int // of measurements and of their fields
	trends       int

	// followsAll is the one member that may be read without the monitor's lock.
	followsAll   atomic.Bool
	sawSynthetic bool
	lastWatched  string // the last measurement seen with traffic, which saves most points a look-up
}

// surveyed holds the trends of one measurement, by escaped field key and then by the hash of the series.
// It has none once the measurement is watched, or has been warned of.
type surveyed struct {
	fields map[string]map[uint64]*trend
}

// trend is how one field of one series has moved.
type trend struct {
	firstTime        int64
	first, last      float64
	readings, rises  int
	fell             bool
	looksLikeTraffic bool
}

func (t *trend) add(value float64) {
	t.readings++
	if value > t.last {
		t.rises++
	}
	t.fell = t.fell || value < t.last
	t.last = value
}

// isSuspect reports whether the field may be traffic. One that is named like traffic may fall, as a rate does.
func (t *trend) isSuspect() bool { return t.rises >= surveyRises && (t.looksLikeTraffic || !t.fell) }

func newSurvey(log *childlog.Limited) *survey {
	v := &survey{log: log, seed: maphash.MakeSeed(), measurements: map[string]*surveyed{}}
	v.followsAll.Store(true)
	return v
}

// WantsAllFields reports whether Observe also needs the fields that mean nothing to the mapping.
func (m *Monitor) WantsAllFields() bool { return m.survey.followsAll.Load() }

// observe takes each point.
func (v *survey) observe(p *line.Point, meaning *mapping.Meaning) {
	fields := meaning.Fields
	name := fields.Measurement
	switch {
	case name == schema.InputMeasurement:
		v.sawSynthetic = true // the shipped config has it, so it says nothing of the user's devices
	case len(meaning.Traffic) > 0:
		if name != v.lastWatched {
			v.lastWatched = name
			v.stopFollowingAll()
			v.settle(name)
		}
	case (meaning.HasUnwatchedTraffic || v.followsAll.Load()) && !fields.IsSetAside:
		if s := v.of(name); s != nil && s.fields != nil && v.add(s, p, fields) {
			v.conclude(name)
		}
	}
}

// stopFollowingAll drops the trends of fields that are not named like traffic, which makes room for the others.
func (v *survey) stopFollowingAll() {
	if !v.followsAll.Swap(false) {
		return
	}
	v.names, v.trends = 0, 0
	for name, s := range v.measurements {
		for key, trends := range s.fields {
			maps.DeleteFunc(trends, func(_ uint64, t *trend) bool { return !t.looksLikeTraffic })
			v.trends += len(trends)
			if len(trends) == 0 {
				delete(s.fields, key)
			}
		}
		if len(s.fields) == 0 {
			delete(v.measurements, name)
		} else {
			v.names += 1 + len(s.fields)
		}
	}
}

// of finds or adds a measurement. It gives nil if there is no room for another.
func (v *survey) of(name string) *surveyed {
	if v.measurements[name] == nil && v.hasRoomFor(len(name)) {
		v.measurements[name] = &surveyed{fields: map[string]map[uint64]*trend{}}
	}
	return v.measurements[name]
}

func (v *survey) hasRoomFor(nameSize int) bool {
	if v.names == maxSurveyedNames || nameSize > maxSurveyedNameSize {
		return false
	}
	v.names++
	return true
}

func (v *survey) settle(name string) {
	if s := v.of(name); s != nil {
		s.fields = nil
	}
}

// add reports whether it has now seen enough of the measurement.
func (v *survey) add(s *surveyed, p *line.Point, fields *mapping.Fields) (complete bool) {
	series := maphash.Bytes(v.seed, p.Series)
	for i, field := range p.Fields {
		looksLikeTraffic := fields.At(i, field.Key).LooksLikeTraffic
		if !looksLikeTraffic && !v.followsAll.Load() {
			continue
		}
		value, isCount := line.Number(field.Value)
		if !isCount {
			continue
		}
		t := s.fields[string(field.Key)][series]
		if t == nil {
			x := value.Float()
			v.follow(s, field.Key, series, trend{firstTime: p.Time, first: x, last: x, readings: 1, looksLikeTraffic: looksLikeTraffic})
			continue
		}
		t.add(value.Float())
		needed := longestSurvey
		if t.isSuspect() {
			needed = shortestSurvey
		}
		if t.readings >= surveyReadings && p.Timed && line.HasPassed(t.firstTime, p.Time, needed) {
			complete = true
			t.firstTime = p.Time // an idle port is looked at again in an hour
		}
	}
	return complete
}

// follow begins a trend, if there is room.
func (v *survey) follow(s *surveyed, field []byte, series uint64, t trend) {
	trends := s.fields[string(field)]
	if v.trends == maxSurveyedTrends || len(trends) == maxTrendsPerField || trends == nil && !v.hasRoomFor(len(field)) {
		return
	}
	if trends == nil {
		trends = map[uint64]*trend{}
		s.fields[string(field)] = trends
	}
	trends[series] = new(t)
	v.trends++
}

// end concludes what it can, when no more will come.
func (v *survey) end() {
	for _, name := range slices.Sorted(maps.Keys(v.measurements)) {
		if s := v.measurements[name]; s != nil && s.hasEnoughReadings() {
			v.conclude(name)
		}
	}
}

func (s *surveyed) hasEnoughReadings() bool {
	for _, trends := range s.fields {
		for _, t := range trends {
			if t.readings >= surveyReadings {
				return true
			}
		}
	}
	return false
}

// conclude warns of a measurement that has traffic by its names. While nothing is watched, it warns of the likeliest one in any case.
func (v *survey) conclude(name string) {
	suspects := v.measurements[name].suspects(true)
	opening := "no field of the measurement " + line.Excerpt(name) + " is watched"
	if v.followsAll.Load() {
		name, suspects = v.likeliest(name)
		v.stopFollowingAll()
		opening = "no field is watched so far"
		if v.sawSynthetic {
			opening += ", apart from the synthetic input's"
		}
		if len(suspects) == 0 {
			v.log.Warnf("%s, and none grows like a counter; 'heavytail setup FILE' looks for traffic in a sample of your metrics", opening)
		}
	}
	if len(suspects) > 0 {
		v.log.WarnSparingly(opening + "; " + remedy(name, suspects))
		v.settle(name)
	}
}

// likeliest prefers a measurement with the names of traffic to one that only has counters, and then the one given.
func (v *survey) likeliest(given string) (name string, suspects []string) {
	for _, byName := range []bool{true, false} {
		for _, name := range append([]string{given}, slices.Sorted(maps.Keys(v.measurements))...) {
			if suspects := v.measurements[name].suspects(byName); len(suspects) > 0 && !vocabulary.HasNoPorts(name) {
				return name, suspects
			}
		}
	}
	return given, nil
}

// suspects are the fields that may be traffic, not escaped. The fastest come first, as octets outgrow packets and errors.
func (s *surveyed) suspects(byName bool) []string {
	growth := map[string]float64{}
	for key, trends := range s.fields {
		for _, t := range trends {
			if t.isSuspect() && (t.looksLikeTraffic || !byName) {
				field := line.UnescapeKey(key)
				growth[field] = max(growth[field], t.last-t.first)
			}
		}
	}
	return slices.SortedFunc(maps.Keys(growth), func(a, b string) int {
		return cmp.Or(cmp.Compare(growth[b], growth[a]), cmp.Compare(a, b))
	})
}

// remedy suggests a watch table. Unlike setting the key counters, that leaves all other measurements as they are.
func remedy(measurement string, fields []string) string {
	var names []string
	for _, field := range fields[:min(len(fields), maxListedFieldNames)] {
		names = append(names, line.Excerpt(field))
	}
	list := strings.Join(names, ", ")
	if unlisted := len(fields) - len(names); unlisted > 0 {
		list += fmt.Sprintf(" and %d more", unlisted)
	}
	direction := cmp.Or(vocabulary.OfField(measurement, fields[0]).Direction, schema.In)
	return fmt.Sprintf("these fields look like counters of traffic: %s; to watch them too, add a table such as "+
		"[[processors.lrd.watch]] with measurement = %s and %s = %s; 'heavytail setup FILE' prints it for a sample of your metrics",
		list, line.Excerpt(measurement), direction, names[0])
}
