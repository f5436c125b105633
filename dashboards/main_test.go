package main

import (
	"bytes"
	"encoding/json"
	"image"
	"os"
	"strings"
	"testing"

	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/cog/plugins"
	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/stretchr/testify/require"
)

func read(t *testing.T, path string) []byte {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return text
}

func TestCommittedFilesAreCurrent(t *testing.T) {
	files, err := render()
	require.NoError(t, err)
	require.Len(t, files, 4)
	for name, want := range files {
		require.True(t, bytes.Equal(want, read(t, name)), "%s is stale; run 'make generate'", name)
	}
}

// complaints is needed because the SDK can return an empty list of errors that is not nil.
func complaints(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func TestDashboardsDecodeStrictlyAndAreLaidOut(t *testing.T) {
	plugins.RegisterDefaultPlugins()
	decode := func(raw []byte) (variants.Dataquery, error) {
		var q influxQL
		decoder := json.NewDecoder(bytes.NewReader(raw))
		decoder.DisallowUnknownFields()
		return q, decoder.Decode(&q)
	}
	cog.NewRuntime().RegisterDataqueryVariant(variants.DataqueryConfig{Identifier: "influxdb", DataqueryUnmarshaler: decode, StrictDataqueryUnmarshaler: decode})

	for _, name := range []string{"fleet", "link", "compare"} {
		var board dashboard.Dashboard
		text := string(read(t, "json/"+name+".json"))
		require.Empty(t, complaints(board.UnmarshalJSONStrict([]byte(text))), name)
		require.NotContains(t, text, "inControlsMenu", "Grafana would hide a button")
		require.Contains(t, text, `"value": "`+datasourceUID+`"`)
		last := strings.LastIndex(text, `"gridPos"`)
		require.Contains(t, complaints(new(dashboard.Dashboard).UnmarshalJSONStrict([]byte(text[:last]+`"stray": 1,`+text[last:]))), "stray")
		board = dashboard.Dashboard{} // the strict decoder leaves parts out
		require.NoError(t, json.Unmarshal([]byte(text), &board))
		require.NoError(t, board.Validate(), name)
		require.NotEmpty(t, board.Panels)

		var taken []image.Rectangle
		for _, item := range board.Panels {
			var at *dashboard.GridPos
			if p := item.Panel; p != nil {
				at = p.GridPos
				if p.Type != "text" {
					require.Greater(t, len(*p.Description), 60, *p.Title)
					require.NotEmpty(t, *p.FieldConfig.Defaults.Unit, *p.Title)
				}
			} else {
				at = item.RowPanel.GridPos
			}
			area := image.Rect(int(at.X), int(at.Y), int(at.X+at.W), int(at.Y+at.H))
			require.LessOrEqual(t, area.Max.X, 24)
			for _, other := range taken {
				require.False(t, area.Overlaps(other), "%s: %v overlaps %v", name, area, other)
			}
			taken = append(taken, area)
		}
	}
}
