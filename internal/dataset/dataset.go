// Package dataset reads traffic from files, as people really save them, and from
// InfluxDB. It reports each guess that it makes, and refuses what is ambiguous.
//
// The file formats are listed in formats.go, which also says how to add one.
package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Kind says what the numbers are.
type Kind string

// The kinds.
const (
	Auto    Kind = "auto"
	Counter Kind = "counter" // cumulative
	Count   Kind = "count"   // one number a slot
	Rate    Kind = "rate"    // per second; its series has the kind Count, as the rates are turned into counts
	Packets Kind = "packets" // a time and a size
	Samples Kind = "samples" // independent values, in no order
)

// Options override what would be decided from the data. Each is a flag of the same name.
type Options struct {
	Kind       Kind
	Slot       time.Duration
	Columns    []string
	Where      []string // tag=value
	Tags       []string
	TimeColumn string
	Delimiter  string
	Decimal    string
	DateOrder  string
	Encoding   string
	// LinkSpeed, in bits per second, is for the series that state no speed of their own.
	LinkSpeed float64
	// Circuits are the [[processors.lrd.link]] tables of a config.
	Circuits link.Circuits
	// Note, if set, is told of each decision and repair.
	Note func(message string)

	budget budget
	// fromTable says that --tag, --time-column and --kind packets apply, so that a refusal may offer them.
	fromTable bool
}

func (o *Options) validate() error {
	o.Kind = cmp.Or(o.Kind, Auto)
	err := cmp.Or(
		checkChoice("kind", string(o.Kind), "auto", "counter", "count", "rate", "packets", "samples"),
		checkChoice("decimal", o.Decimal, "point", "comma"),
		checkChoice("date-order", o.DateOrder, dayFirst, monthFirst),
	)
	if err != nil {
		return err
	}
	if o.Slot < 0 {
		return fmt.Errorf("--slot %v is negative; use a length such as 10ms or 5m", o.Slot)
	}
	for _, condition := range o.Where {
		if !strings.Contains(condition, "=") {
			return fmt.Errorf("--where %q has no value; write --where tag=value", condition)
		}
	}
	return nil
}

// checkChoice accepts a flag that is left out or has one of the choices.
func checkChoice(flag, value string, choices ...string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	return fmt.Errorf("--%s %q is not known; use one of: %s", flag, value, strings.Join(choices, ", "))
}

func (o *Options) notef(format string, args ...any) {
	if o.Note != nil {
		o.Note(fmt.Sprintf(format, args...))
	}
}

func (o *Options) wantsColumn(name string) bool {
	return len(o.Columns) == 0 || indexFold(o.Columns, name) >= 0
}

func (o *Options) wantsTags(tags map[string]string) bool {
	return !slices.ContainsFunc(o.Where, func(condition string) bool {
		key, value, _ := strings.Cut(condition, "=")
		return tags[key] != value
	})
}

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

// One returns the only series of traffic, or the bytes of a capture.
func One(all []*Series) (*Series, error) {
	switch {
	case all[0].Kind == Samples:
		return nil, errors.New("these are samples in no order, and this needs traffic over time; if they are that, use --kind count")
	case len(all) == 1 || all[0].Kind == Packets:
		return all[0], nil
	}
	return nil, fmt.Errorf("there are %d series, such as %q and %q; choose one with --column NAME and --where tag=value",
		len(all), all[0].Name(), all[1].Name())
}
