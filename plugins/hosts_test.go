package plugins_test

import (
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/influxdata/telegraf"
	"github.com/influxdata/telegraf/config"
	"github.com/influxdata/telegraf/plugins/parsers/influx"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/scenario"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/plugins/execd"
)

// collector keeps what a plugin adds, as line protocol.
type collector struct {
	telegraf.Accumulator
	capture
}

func (c *collector) AddMetric(m telegraf.Metric) { _ = c.Write([]telegraf.Metric{m}) }

// compiledIn has Telegraf read the config and the lines, and gives those to the plugin.
func compiledIn(t *testing.T, toml string, lines []string) string {
	c := config.NewConfig()
	require.NoError(t, c.LoadConfigData([]byte(toml), config.EmptySourcePath))
	processor := c.Processors[0]
	require.NoError(t, processor.Init())
	parser := new(influx.Parser)
	require.NoError(t, parser.Init())
	out := new(collector)
	require.NoError(t, processor.Processor.Start(out))
	for _, text := range lines {
		m, err := parser.ParseLine(text)
		require.NoError(t, err)
		require.NoError(t, processor.Processor.Add(m, out))
	}
	processor.Processor.Stop()
	return out.String()
}

// records gives each one with the types of its fields, in an order that does not depend on timing.
func records(t *testing.T, output string) (all []string) {
	for row := range strings.Lines(output) {
		measurement, _, _ := strings.Cut(row, ",")
		p := testkit.Parse(t, row, measurement)[0]
		text := fmt.Sprint(p.Name, p.Tags, p.Time.UnixNano())
		for _, key := range slices.Sorted(maps.Keys(p.Fields)) {
			text += fmt.Sprintf(" %s=%T(%[2]v)", key, p.Fields[key])
		}
		all = append(all, text)
	}
	slices.Sort(all)
	return all
}

func TestCompiledInEqualsExecdFieldForField(t *testing.T) {
	described := 0
	for seed := range uint64(20) {
		s := scenario.Draw(testkit.Rand(seed))
		// With a state file, neither host lets go of what it holds at the end.
		withState := func() string { return s.Config(fmt.Sprintf("state_file = %q", filepath.Join(t.TempDir(), "state"))) }
		var hosted strings.Builder
		path := testkit.WriteFile(t, "lrd.toml", withState())
		require.NoError(t, execd.RunProcessor(t.Context(), path, strings.NewReader(strings.Join(s.Lines, "")), &hosted, io.Discard))
		testkit.RequireSameLines(t, records(t, hosted.String()), records(t, compiledIn(t, withState(), s.Lines)), s.Config(""))
		described += strings.Count(hosted.String(), `description="to \"core\"`)
	}
	require.Positive(t, described)
}
