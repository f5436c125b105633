package slots

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/mapping"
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
	Circuits mapping.Circuits
	// Note, if set, is told of each decision and repair.
	Note func(message string)

	Budget Budget
	// FromTable says that --tag, --time-column and --kind packets apply, so that a refusal may offer them.
	FromTable bool
}

// Validate checks the flags, and makes an empty Kind Auto.
func (o *Options) Validate() error {
	o.Kind = cmp.Or(o.Kind, Auto)
	err := cmp.Or(
		checkChoice("kind", string(o.Kind), "auto", "counter", "count", "rate", "packets", "samples"),
		checkChoice("decimal", o.Decimal, "point", "comma"),
		checkChoice("date-order", o.DateOrder, clock.DayFirst, clock.MonthFirst),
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

// Notef tells Note, if it is set.
func (o *Options) Notef(format string, args ...any) {
	if o.Note != nil {
		o.Note(fmt.Sprintf(format, args...))
	}
}

// WantsColumn applies --column.
func (o *Options) WantsColumn(name string) bool {
	return len(o.Columns) == 0 || list.IndexFold(o.Columns, name) >= 0
}

// WantsTags applies --where.
func (o *Options) WantsTags(tags map[string]string) bool {
	return !slices.ContainsFunc(o.Where, func(condition string) bool {
		key, value, _ := strings.Cut(condition, "=")
		return tags[key] != value
	})
}

// DescribesTable reports whether the flags lay out a table, which is then read as told and not as a tool's export.
func (o *Options) DescribesTable() bool {
	return o.TimeColumn != "" || o.Delimiter != ""
}

// ChooseSeries applies --column to the series of a list of events. It keeps all if that named the file's column of sizes.
func (o *Options) ChooseSeries(all []*Series) []*Series {
	if chosen := slices.DeleteFunc(slices.Clone(all), func(s *Series) bool { return !o.WantsColumn(s.Signal) }); len(chosen) > 0 {
		return chosen
	}
	return all
}
