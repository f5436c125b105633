package slots

import (
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Series is one column of one tag set. For Samples, only Values is set.
type Series struct {
	window.Slots
	Origin, Signal string
	Tags           map[string]string
	Kind           Kind
	// Timed is false where the file has no times, and slots are counted from 1970.
	Timed bool
}

// AllTags are the tags that the processor would give the series' estimates.
func (s *Series) AllTags() map[string]string {
	return schema.EstimateTags(line.NewSeries(s.Origin, s.Tags), line.EscapeKey(s.Signal))
}

// Name is for people. Control characters cannot reach a terminal through it.
func (s *Series) Name() string {
	var words []string
	for _, key := range slices.Sorted(maps.Keys(s.Tags)) {
		if s.Tags[key] != "" {
			words = append(words, key+"="+s.Tags[key])
		}
	}
	words = append(words, s.Signal)
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, strings.Join(words, " "))
}
