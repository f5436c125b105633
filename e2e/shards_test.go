//go:build e2e

package e2e_test

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func TestTelegrafLoadsTheKafkaConfigs(t *testing.T) {
	// 'config check' parses and initialises every plugin, and connects to nothing.
	check := func(text string) error {
		path := testkit.WriteFile(t, "telegraf.conf", text)
		return exec.Command(filepath.Join(testkit.Root(), "bin", "tools", "telegraf-test"), "config", "check", "--config", path).Run()
	}
	for _, text := range []string{"[[inputs.net]]\n" + shipped(t, "kafka-collector.conf"), shipped(t, "kafka-worker.conf")} {
		require.NoError(t, check(text))
		require.Error(t, check(strings.Replace(text, "brokers", "brokerz", 1)))
	}
}

func TestTwoProcessorsGiveTheEstimatesOfOne(t *testing.T) {
	var whole strings.Builder
	var shards [2]strings.Builder
	var links [][]string
	for seed := range uint64(6) {
		links = append(links, counterRows("eth"+string(rune('0'+seed)), 3000, seed))
	}
	for poll := range links[0] {
		for i, rows := range links {
			whole.WriteString(rows[poll])
			shards[i%2].WriteString(rows[poll])
		}
	}
	config := testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\nwindow = 512\npass_through = false")
	sorted := func(text string) []string { return slices.Sorted(strings.Lines(text)) }
	none := new(stack.InfluxDB)
	want := sorted(live(t, none, config, whole.String()))
	require.Len(t, want, 6*(3000/64))
	require.Equal(t, want, sorted(live(t, none, config, shards[0].String())+live(t, none, config, shards[1].String())))
}
