package release

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func TestJSONKeys(t *testing.T) {
	t.Parallel()
	now := facts{}
	add := func(name, input string, args ...string) {
		var document any
		output := run(t, input, slices.Concat(args, []string{"-", "--json"})...)
		require.NoError(t, json.Unmarshal([]byte(output), &document), name)
		addJSON(now, name+" $", document)
	}
	for _, lines := range seriesOfEachRule(t, 12*defaultWindow, changing) {
		flags := []string{"analyze", "--season", "daily"}
		if strings.Contains(lines, "sources=20i") {
			flags = append(flags, "--sources", "20", "--column", "count")
		}
		add("analyze", lines, flags...)
		add("analyze --window", lines, append(flags, "--window", "4096", "--every", "1024")...)
	}
	add("analyze --kind samples", paretoSamples(), "analyze", "--kind", "samples")
	add("capacity", statedSourcesLines(t, 1024, steady), "capacity", "--column", "count", "--model", "fgn")
	checkKept(t, "json.txt", now)
}

// addJSON notes the type at each path of a document. The elements of an array share one path.
func addJSON(f facts, path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		if strings.HasSuffix(path, ".tags") {
			// Tags name a series, so one more is a change too.
			f.addType(path, "object of "+strings.Join(slices.Sorted(maps.Keys(value)), ","))
		} else {
			f.addType(path, "object")
		}
		for key, member := range value {
			addJSON(f, path+"."+key, member)
		}
	case []any:
		f.addType(path, "array")
		for _, element := range value {
			addJSON(f, path+"[]", element)
		}
	case float64:
		f.addType(path, "number")
	default:
		f.addType(path, fmt.Sprintf("%T", value))
	}
}

// paretoSamples has a tail index of 1.5.
func paretoSamples() string {
	var b strings.Builder
	rng := testkit.Rand(1)
	for range 5000 {
		fmt.Fprintln(&b, math.Exp(rng.ExpFloat64()/1.5))
	}
	return b.String()
}
