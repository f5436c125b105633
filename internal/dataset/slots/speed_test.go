package slots_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
)

func TestLimits(t *testing.T) {
	const gigabit = 1e9
	table := func(header, row string) string {
		return readerkit.File(header+"\n", func(t time.Time, v float64) string { return fmt.Sprintf("%s,"+row, t.Format(time.RFC3339), v) })
	}
	points := func(row string) string {
		return readerkit.File("", func(t time.Time, v float64) string { return fmt.Sprintf(row, v, t.UnixNano()) })
	}
	type limits = map[string]float64
	for name, c := range map[string]struct {
		text    string
		options dataset.Options
		want    limits
	}{
		"a column":                  {text: table("time,bytes,bits,packets,Speed", "%[2]v,%[2]v,%[2]v,1000"), want: limits{"bytes": gigabit / 8, "bits": gigabit, "packets": 0}},
		"units in the cells":        {text: table("time,in,speed", "%v kb/s,1 Gb/s"), want: limits{"in": gigabit}},
		"a rate by its name":        {text: table("time,in_rate,speed", "%v,1000"), want: limits{"in_rate": gigabit / 8}},
		"a rate read as count":      {table("time,in_rate,speed", "%v,1000"), dataset.Options{Kind: dataset.Count}, limits{"in_rate": 0}},
		"disproved":                 {table("time,n,speed", "%v,-1"), dataset.Options{LinkSpeed: 80}, limits{"n": 0}},
		"disproved, and then given": {table("time,n,speed", "%v,0.0001"), dataset.Options{LinkSpeed: gigabit}, limits{"n": gigabit / 8}},
		"a rate in the header":      {text: table("time,in_bps,speed", "%v,1000"), want: limits{"in_bps": gigabit}},
		"the only column":           {text: table("time,speed", "%v"), want: limits{"speed": 0}},
		"beside --column":           {table("time,n,ifHighSpeed", "%v,1000"), dataset.Options{Columns: []string{"n"}, LinkSpeed: 8}, limits{"n": gigabit / 8}},
		"named by --column":         {table("time,n,speed", "%v,1000"), dataset.Options{Columns: []string{"n", "speed"}}, limits{"n": 0, "speed": 0}},
		"unknown":                   {table("time,n,speed", "%v,-1"), dataset.Options{LinkSpeed: 8e8}, limits{"n": 1e8}},
		"a field":                   {text: points("m n=%v,speed=10i,ifHighSpeed=\"1000\" %d"), want: limits{"n": gigabit / 8}},
		"a tag":                     {text: points("m,speed=1000 n=%v %d"), want: limits{"n": gigabit / 8}},
		"ifSpeed":                   {text: points("m n=%v,ifSpeed=1000000000i %d"), want: limits{"n": gigabit / 8}},
		"a column of ifSpeed":       {text: table("time,n,ifSpeed", "%v,1000000000"), want: limits{"n": gigabit / 8}},
		"slowed down":               {text: points("m n=%v,speed=1000i %d") + "m speed=10i 1800000000000000000\n", want: limits{"n": gigabit / 8}},
		"sped up":                   {text: "m speed=1000i 1800000000000000000\n" + points("m n=%v,speed=10i %d"), want: limits{"n": gigabit / 8}},
		"InfluxDB's CSV": {
			text: table("_time,_value,_field,_measurement", "%v,n,m") + "2025-03-01T22:00:00Z,1000,speed,m\n",
			want: limits{"n": gigabit / 8},
		},
	} {
		t.Run(name, func(t *testing.T) {
			all, err := readerkit.Open(c.text, c.options)
			require.NoError(t, err)
			got := limits{}
			for _, s := range all {
				got[s.Signal] = s.Limit
			}
			require.Equal(t, c.want, got)
		})
	}
}
