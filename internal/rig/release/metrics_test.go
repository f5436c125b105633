package release

import (
	"fmt"
	"strings"
	"testing"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// everyFieldConfig turns on each optional field. Its max_series leaves no room for a fourth series.
const everyFieldConfig = `[[processors.lrd]]
  pass_through = false
  every = 256
  hurst_methods = ["whittle", "whittle_farima", "local_whittle", "dfa", "rs", "aggvar", "idc"]
  season = "daily"
  diagnostics = true
  diagnostics_every = 2048
  max_series = 3
`

// schema gathers the series keys and the field types of line protocol.
type schema struct{ series, fields facts }

// add takes the output of one config. Fields are gathered over all the points of a
// measurement, since which point has an estimate may change; but for the input they
// depend on the block alone, and are gathered by series.
func (s schema) add(t *testing.T, config, output string) {
	for row := range strings.Lines(output) {
		key, _, _ := strings.Cut(row, " ")
		measurement, _, _ := strings.Cut(key, ",")
		s.series[config+" "+key] = ""
		owner := measurement
		if strings.HasPrefix(measurement, "heavytail") {
			owner = key
		}
		for _, point := range testkit.Parse(t, row, measurement) {
			for field, value := range point.Fields {
				s.fields.addType(owner+" "+field, fmt.Sprintf("%T", value))
			}
		}
	}
}

// withoutInput drops the lines that the processor passed through.
func withoutInput(output, input string) string {
	given := map[string]bool{}
	for row := range strings.Lines(input) {
		given[row] = true
	}
	var b strings.Builder
	for row := range strings.Lines(output) {
		if !given[row] {
			b.WriteString(row)
		}
	}
	return b.String()
}

func TestSeriesKeysAndFields(t *testing.T) {
	t.Parallel()
	now := schema{series: facts{}, fields: facts{}}
	addProcessed := func(name, config, input string) {
		now.add(t, name, withoutInput(process(t, config, input), input))
	}

	link := linkLines(t, defaultWindow+1024, steady)
	for name, config := range releasedConfigs(t) {
		if strings.Contains(config, "[[inputs.heavytail]]") {
			now.add(t, name, generate(t, config))
		} else {
			addProcessed(name, selfContained(config), link)
		}
	}
	addProcessed("default-counters", "[[processors.lrd]]", namingLines(512))
	addProcessed("port-names", "[[processors.lrd]]\nlink_identity = true", portLines(512))
	addProcessed("bin-tag", everyFieldConfig, strings.ReplaceAll(link, "host=a", "bin=b"))

	// Twelve steady windows leave any detector time to learn, and four more follow the change.
	traffic := interleave(seriesOfEachRule(t, 16*defaultWindow, changing))
	refused := fmt.Sprintf("net,interface=refused bytes_recv=1i %d\n", stamp(1))
	const unparsable = "not line protocol\n"
	middle := strings.IndexByte(traffic[len(traffic)/2:], '\n') + len(traffic)/2 + 1
	addProcessed("every-field", everyFieldConfig, traffic[:middle]+refused+unparsable+traffic[middle:])

	addProcessed("link-fields", "[[processors.lrd]]\nlink_identity = true",
		interleave([]string{traffic, spikyLines(t, 16*defaultWindow, 2*defaultWindow)}))

	t.Run("fields", func(t *testing.T) { checkKept(t, "fields.txt", now.fields) })
	t.Run("series keys", func(t *testing.T) {
		released := checkKept(t, "series.txt", now.series)
		for _, key := range now.series.addedSince(released) {
			t.Errorf("series.txt: added: %s", key)
		}
	})
}
