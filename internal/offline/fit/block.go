package fit

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/heavytail/heavytail/internal/config/strict"
)

// multipliersPerLine makes two lines of a day.
const multipliersPerLine = 12

// Block is the [[inputs.heavytail]] block of the fit.
func (f *Fit) Block() string { return f.block("like "+f.target.name, nil) }

func (f *Fit) block(name string, tags map[string]string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "[[inputs.heavytail]]\n  name = %s\n  model = %q\n  slot = %q\n", quote(printable(name)), f.Model, f.target.slot)
	for _, key := range slices.Sorted(maps.Keys(f.keys)) {
		if key != "model" && key != "slot" {
			fmt.Fprintf(&b, "  %s = %s\n", key, strict.Format(reflect.ValueOf(f.keys[key])))
		}
	}
	if f.cycle != nil {
		// The period is always given, as the poisson model would otherwise take the profile for its own.
		fmt.Fprintf(&b, "  profile_period = %q\n  profile = [\n", f.cycle.period)
		for row := range slices.Chunk(f.cycle.multipliers, multipliersPerLine) {
			fmt.Fprintf(&b, "    %s,\n", strings.Trim(strict.Format(reflect.ValueOf(row)), "[]"))
		}
		b.WriteString("  ]\n")
	} else if f.target.fractional {
		b.WriteString("  carry_rounding = true\n")
	}
	if len(tags) > 0 {
		b.WriteString("  [inputs.heavytail.tags]\n")
	}
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		fmt.Fprintf(&b, "    %s = %s\n", key, quote(tags[key]))
	}
	return b.String()
}

// printable keeps backslashes and control characters out of a name, so that the input takes it.
func printable(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '\\' || !unicode.IsPrint(r) {
			return '_'
		}
		return r
	}, name)
}

// quote writes text as a TOML string. It escapes the dollar sign, which Telegraf would take for the start of a variable.
func quote(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case r == '$' || unicode.IsControl(r):
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}
