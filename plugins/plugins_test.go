package plugins_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/influxdata/telegraf"
	"github.com/influxdata/telegraf/agent"
	"github.com/influxdata/telegraf/config"
	"github.com/influxdata/telegraf/models"
	"github.com/influxdata/telegraf/plugins/serializers/influx"
	"github.com/stretchr/testify/require"

	ours "github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	_ "github.com/heavytail/heavytail/plugins"
	"github.com/heavytail/heavytail/plugins/execd"
)

// capture is an output that keeps line protocol.
type capture struct {
	sync.Mutex
	text bytes.Buffer
}

func (*capture) SampleConfig() string { return "" }
func (*capture) Connect() error       { return nil }
func (*capture) Close() error         { return nil }

func (c *capture) Write(metrics []telegraf.Metric) error {
	serializer := &influx.Serializer{}
	if err := serializer.Init(); err != nil {
		return err
	}
	text, err := serializer.SerializeBatch(metrics)
	c.Lock()
	defer c.Unlock()
	c.text.Write(text)
	return err
}

func (c *capture) String() string {
	c.Lock()
	defer c.Unlock()
	return c.text.String()
}

// runAgent runs Telegraf's own agent until the output holds that many estimates.
func runAgent(t *testing.T, toml string, estimates int) (string, error) {
	c := config.NewConfig()
	require.NoError(t, c.LoadConfigData([]byte(`[agent]
		interval = "20ms"
		flush_interval = "20ms"
		precision = "1s"
		omit_hostname = true
		skip_processors_after_aggregators = true
		`+toml), config.EmptySourcePath))
	out := new(capture)
	output := models.NewRunningOutput(out, &models.OutputConfig{Name: "capture"}, 1000, 100000)
	c.Outputs = append(c.Outputs, output)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	go func() {
		for ctx.Err() == nil && strings.Count(out.String(), "lrd,") < estimates {
			time.Sleep(10 * time.Millisecond)
		}
		cancel()
	}()
	err := agent.NewAgent(c).Run(ctx)
	return out.String(), err
}

const baseline = `
[[inputs.heavytail]]
  name = "a,b"
  slot = "1ms"
  source_rate = 2
  [inputs.heavytail.tags]
    dc = "x"
`

func TestCompiledInAgreesWithExecd(t *testing.T) {
	const processor = "[[processors.lrd]]\nwindow = 512\n"
	text, err := runAgent(t, baseline+processor+"order = 1\n", 10)
	require.NoError(t, err)
	compiled := testkit.Parse(t, text, "lrd")
	require.Equal(t, map[string]string{"name": "a,b", "model": "chain", "dc": "x", "origin": "heavytail", "signal": "count"}, compiled[9].Tags)
	require.Subset(t, compiled[9].Fields, map[string]any{"n": int64(512), "slot": 0.001, "on_rule": "sources", "missing": int64(0)})

	var hosted bytes.Buffer
	path := testkit.WriteFile(t, "lrd.toml", processor+"pass_through = false")
	require.NoError(t, execd.RunProcessor(t.Context(), path, strings.NewReader(text), &hosted, os.Stderr))
	require.Equal(t, testkit.Parse(t, hosted.String(), "lrd"), compiled)
}

func TestCompiledInRefusesBadConfigAtStart(t *testing.T) {
	for toml, want := range map[string]string{
		"[[inputs.heavytail]]\nalpha_onn = 1.5":       `did you mean "alpha_on"?`,
		"[[inputs.heavytail]]\nalpha_on = 1.0":        "alpha_on = 1 is out of range",
		"[[inputs.heavytail]]\nsources = 0":           "sources = 0 is out of range",
		baseline + "[[processors.lrd]]\nwindw = 1024": `did you mean "window"?`,
	} {
		_, err := runAgent(t, toml, 1)
		require.ErrorContains(t, err, want)
	}
}

func TestSampleConfigsAreValidAndShownInTheirReadmes(t *testing.T) {
	for _, dir := range []string{"inputs/heavytail", "processors/lrd"} {
		sample, err := os.ReadFile(filepath.Join(testkit.Root(), dir, "sample.conf"))
		require.NoError(t, err)
		uncommented := regexp.MustCompile(`(?m)^(\s+)# `).ReplaceAllString(string(sample), "$1")
		_, err = ours.Load(testkit.WriteFile(t, "sample.conf", uncommented), nil)
		require.NoError(t, err)

		readme, err := os.ReadFile(filepath.Join(testkit.Root(), dir, "README.md"))
		require.NoError(t, err)
		require.Contains(t, string(readme), "```toml @sample.conf\n"+string(sample)+"```")
	}
}

func TestCompiledInKeepsItsWindowsInTelegrafsStatefile(t *testing.T) {
	toml := fmt.Sprintf("statefile = %q\n%s[[processors.lrd]]\nwindow = 65536\n", filepath.Join(t.TempDir(), "state"), baseline)
	first, err := runAgent(t, toml, 5)
	require.NoError(t, err)
	second, err := runAgent(t, toml, 1)
	require.NoError(t, err)
	require.GreaterOrEqual(t, testkit.Parse(t, second, "lrd")[0].Float("n"), float64(len(testkit.Parse(t, first, "heavytail"))))
}
