package stream

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/strict"
)

func restarted(t *testing.T, m *Monitor) *Monitor {
	var state bytes.Buffer
	require.NoError(t, m.WriteState(t.Context(), &state))
	next := New(m.settings, m.shared.Log.Logger)
	require.NoError(t, next.ReadState(&state))
	return next
}

func TestLimit(t *testing.T) {
	const gigabit = 1e9 / 8
	type limits = map[string]float64
	configured := strict.Table{"link_speed": 80}
	for name, c := range map[string]struct {
		table  strict.Table
		points []string
		want   limits
	}{
		"nothing known":      {nil, []string{"m bytes_recv=1i,speed=-1i"}, limits{"bytes_recv": 0}},
		"link_speed":         {configured, []string{"m bytes_recv=1i,speed=4294967295u"}, limits{"bytes_recv": 10}},
		"a float":            {configured, []string{"m bytes_recv=1i,speed=1e3"}, limits{"bytes_recv": gigabit}},
		"a string":           {configured, []string{`m ifHighSpeed="1000",speed=5i,bytes_recv=1i`}, limits{"bytes_recv": gigabit}},
		"one of two known":   {nil, []string{"m bytes_recv=1i,speed=1000i,ifHighSpeed=0i"}, limits{"bytes_recv": gigabit}},
		"a tag":              {configured, []string{"m,ifHighSpeed=1000 bytes_recv=1i"}, limits{"bytes_recv": gigabit}},
		"a point of its own": {nil, []string{"m bytes_recv=1i", "m speed=1000i"}, limits{"bytes_recv": gigabit}},
		"the last known": {
			configured,
			[]string{"m bytes_recv=1i,speed=10i", "m bytes_recv=2i,speed=1000i", "m bytes_recv=3i,speed=0i", "m bytes_recv=4i"},
			limits{"bytes_recv": gigabit},
		},
		"units": {
			strict.Table{"counters": []any{"*"}},
			[]string{"m n=1i,bits=1i,err_in=1i,speed=1000i"},
			limits{"n": gigabit, "bits": 1e9, "err_in": 0, "speed": 0},
		},
		"speed as traffic": {
			strict.Table{"counts": []any{"speed", "n", "in_bps"}, "link_speed": 80},
			[]string{"m n=1i,in_bps=1i,speed=1000i"},
			limits{"n": 10, "in_bps": 80, "speed": 0},
		},
		"synthetic":            {configured, []string{"heavytail count=1"}, limits{"count": 0}},
		"synthetic, asked for": {strict.Table{"counts": []any{"count"}, "link_speed": 80}, []string{"heavytail count=1"}, limits{"count": 10}},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMonitor(t, c.table)
			for i, point := range c.points {
				feed(m, []string{fmt.Sprintf("%s %d000000000\n", point, i+1)})
			}
			got := limits{}
			for _, s := range restarted(t, m).all {
				got[s.Feed.Field.Key] = s.Limit()
			}
			require.Equal(t, c.want, got)
		})
	}
}
