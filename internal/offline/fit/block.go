package fit

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth"
)

// multipliersPerLine makes two lines of a day in hours.
const multipliersPerLine = 12

// Block is the [[inputs.heavytail]] block of a fit to a target.
func (f *Fit) Block() string { return f.block("like "+f.target.name, "", nil) }

// TwinBlock is that of a twin of the link that the tags name, with a comment on how near it is.
func (f *Fit) TwinBlock(name string, twinTags map[string]string) string {
	comment := "  # " + f.Verdict() + "\n"
	if f.target.leftOut > 0 {
		comment += fmt.Sprintf("  # That is against its usual days. Those on which it was down or idle, %.0f%% of the series, were left out.\n", 100*f.target.leftOut)
	}
	fit := synth.GoodFit
	if f.IsPoor() {
		fit = synth.PoorFit
	}
	return f.block(name, fmt.Sprintf("%s  fit = %q\n", comment, fit), twinTags)
}

func twinTagsOf(s *dataset.Series) map[string]string {
	return mapping.Identify(s.Origin, s.Tags, s.Signal).TwinTags(s.Signal)
}

func (f *Fit) block(name, verdict string, tags map[string]string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "[[inputs.heavytail]]\n%s  name = %s\n  model = %q\n  slot = %q\n", verdict, strict.Quote(printable(name)), f.Model, f.keys["slot"])
	writeKeys(&b, "  ", f.keys)
	if f.cycle != nil {
		// The period is always given, as the poisson model would otherwise take the profile for its own.
		fmt.Fprintf(&b, "  profile_period = %q\n  profile = [\n", f.cycle.period())
		for row := range slices.Chunk(f.cycle.multipliers, multipliersPerLine) {
			fmt.Fprintf(&b, "    %s,\n", strings.Trim(strict.Format(reflect.ValueOf(row)), "[]"))
		}
		b.WriteString("  ]\n")
	} else if f.target.fractional {
		b.WriteString("  carry_rounding = true\n")
	}
	mix, _ := f.keys["mix"].([]strict.Table)
	for _, kind := range mix {
		b.WriteString("  [[inputs.heavytail.mix]]\n")
		writeKeys(&b, "    ", kind)
	}
	if len(tags) > 0 {
		b.WriteString("  [inputs.heavytail.tags]\n")
	}
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		fmt.Fprintf(&b, "    %s = %s\n", key, strict.Quote(tags[key]))
	}
	return b.String()
}

// writeKeys leaves out those that have a place of their own.
func writeKeys(b *strings.Builder, indent string, keys strict.Table) {
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if key != "model" && key != "slot" && key != "mix" {
			fmt.Fprintf(b, "%s%s = %s\n", indent, key, strict.Format(reflect.ValueOf(keys[key])))
		}
	}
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
