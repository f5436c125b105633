package grafana_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/grafana"
)

func TestLoadFindsThePanelsOfCollapsedRows(t *testing.T) {
	board, err := grafana.Load("link")
	require.NoError(t, err)
	require.Len(t, board.Find("Faults in the readings"), 1)
	for _, panel := range board.Panels {
		require.NotEmpty(t, panel.Targets, panel.Title)
	}
}

func TestExpandEscapesVariables(t *testing.T) {
	board := &grafana.Board{Variables: []grafana.Variable{{Name: "one"}, {Name: "two"}, {Name: "all", AllValue: ".*"}, {Name: "unset"}}}
	view := grafana.View{
		From:      time.UnixMilli(1000),
		To:        time.UnixMilli(2000),
		Variables: map[string][]string{"one": {"Gi0/1 ($timeFilter)"}, "two": {"1.1", "01"}, "all": {grafana.All}},
	}
	got, err := view.Expand(board, grafana.Panel{}, "/^${one:regex}$/ ${two:regex} ${all:regex} ${__from} ${__to}ms $timeFilter")
	require.NoError(t, err)
	require.Equal(t, `/^Gi0\/1 \(\$timeFilter\)$/ (1\.1|01) .* 1000 2000ms time >= 1000ms and time <= 2000ms`, got)

	for _, use := range []string{"$one", "${one}", "${unset:regex}", "${other:regex}"} {
		_, err = view.Expand(board, grafana.Panel{}, use)
		require.ErrorContains(t, err, use)
	}
}

func TestIntervalFollowsTheRangeAndThePanel(t *testing.T) {
	const day = 24 * time.Hour
	cases := []struct {
		span            time.Duration
		width           int
		least, timeFrom string
		want            string
	}{
		{span: 6 * time.Hour, width: 24, want: "10s"},
		{span: 6 * time.Hour, width: 24, least: "1m", want: "60s"},
		{span: 7 * day, width: 24, least: "1m", want: "300s"},
		{span: 7 * day, width: 8, least: "1m", want: "900s"},
		{span: 7 * day, width: 8, least: "1m", timeFrom: "24h", want: "120s"},
	}
	for _, c := range cases {
		panel := grafana.Panel{Interval: c.least, TimeFrom: c.timeFrom}
		panel.GridPos.W = c.width
		view := grafana.View{From: time.Unix(0, 0), To: time.Unix(0, 0).Add(c.span)}
		got, err := view.Expand(&grafana.Board{}, panel, "$__interval")
		require.NoError(t, err)
		require.Equal(t, c.want, got, "%+v", c)
	}
}
