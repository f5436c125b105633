package main

import (
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// backfilled runs backfill synthetic, and gives the lines that it sent and what it printed.
func backfilled(t *testing.T, args string) (lines []string, printed string, err error) {
	var mu sync.Mutex
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		if reader, err := gzip.NewReader(r.Body); assert.NoError(t, err) {
			body, _ := io.ReadAll(reader)
			lines = append(lines, strings.Split(string(body), "\n")...)
		}
		w.WriteHeader(http.StatusNoContent)
	}))
	defer server.Close()
	var out strings.Builder
	cmd := backfillSyntheticCommand()
	cmd.SetArgs(strings.Fields(args + " --bucket b --url " + server.URL))
	cmd.SetOut(&out)
	cmd.SetErr(&out)
	err = cmd.ExecuteContext(t.Context())
	mu.Lock()
	defer mu.Unlock()
	return lines, out.String(), err
}

func TestBackfilledPointsFollowFromTheirTimeAlone(t *testing.T) {
	// At this slot the model begins anew on 28 December 2024.
	for _, model := range []string{"chain", "fgn", "poisson --set profile=[1,2] --set profile_period=24h"} {
		between := func(from, to string) []string {
			lines, _, err := backfilled(t, "--slot 10s --model "+model+" --from "+from+" --to "+to)
			require.NoError(t, err)
			return lines
		}
		const cut = "2024-12-27T03:07:05Z"
		whole := between("2024-12-26", "2024-12-30")
		parts := append(between("2024-12-26", cut), between(cut, "2024-12-29")...)
		parts = append(parts, between("2024-12-29", "2024-12-30")...)
		require.True(t, assert.ObjectsAreEqual(whole, parts), model)

		points := testkit.Parse(t, strings.Join(whole, "\n"), "heavytail")
		require.Len(t, points, 4*8640)
		restarts := 0
		for i, p := range points[1:] {
			if p.Float("total") != points[i].Float("total")+p.Float("count") {
				restarts++
			}
		}
		require.Equal(t, 1, restarts)
	}
}

func TestBackfillByAgeRepeatsItself(t *testing.T) {
	earlier, _, err := backfilled(t, "--model chain --slot 5m --from 171h")
	require.NoError(t, err)
	later, _, err := backfilled(t, "--model chain --slot 5m --from 7d --to 3h")
	require.NoError(t, err)
	require.Greater(t, len(later), 1900)
	require.Subset(t, earlier, later)
}

func TestAScheduleCountsFromTheStartOfABackfill(t *testing.T) {
	const block = "[[inputs.heavytail]]\nmodel = 'fgn'\nslot = '1h'\n[[inputs.heavytail.schedule]]\nafter = '2h'\nmean = 1e6"
	config := "--config " + testkit.WriteFile(t, "input.toml", block)
	lines, printed, err := backfilled(t, config+" --from 2025-01-01 --to 2025-01-02")
	require.NoError(t, err)
	points := testkit.Parse(t, strings.Join(lines, "\n"), "heavytail")
	require.Less(t, points[1].Float("count"), 1e4)
	require.Greater(t, points[2].Float("count"), 1e5)
	require.NotContains(t, printed, "note:")

	_, printed, err = backfilled(t, config+" --from 1d")
	require.NoError(t, err)
	require.Contains(t, printed, "to repeat this one, give --from 2")
}

func TestBackfillTagsAsTelegrafDoes(t *testing.T) {
	const base = "--model chain --slot 1h --from 2h "
	machine, err := os.Hostname()
	require.NoError(t, err)
	for flags, want := range map[string]string{
		"":                                    "host=" + machine + ",model=chain,name=baseline",
		"--omit-hostname":                     "model=chain,name=baseline",
		"--omit-hostname --global-tag host=g": "host=g,model=chain,name=baseline",
		"--hostname h --global-tag dc=a,b=c":  `dc=a\,b\=c,host=h,model=chain,name=baseline`,
		"--hostname h --set tags={host='own'} --global-tag name=g": "host=own,model=chain,name=baseline",
	} {
		lines, _, err := backfilled(t, base+flags)
		require.NoError(t, err)
		require.Contains(t, lines[0], "heavytail,"+want+" ")
	}
	for flags, want := range map[string]string{
		"--global-tag dc":     "write key=value",
		"--global-tag host=g": "use --hostname",
		`--hostname h\`:       "cannot be stored",
	} {
		_, _, err := backfilled(t, base+flags)
		require.ErrorContains(t, err, want)
	}
}
