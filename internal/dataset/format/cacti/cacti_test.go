package cacti_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/unit"
)

func cactiExport(keys, label string) string {
	values := []string{"r1 - Traffic - 10 Gbps", label, "2025-03-01 22:00:00", "2025-03-02 02:59:00", "60", "300", "7", "2"}
	heading := "\ufeff"
	for i, key := range strings.Split(keys, ",") {
		heading += fmt.Sprintf("%q,%q\n", key, values[i])
	}
	heading += `"Nth Percentile","9.5","|95:bits:6:max:2|"` + "\n" + `"Summation","1.2 GB","|sum:auto:total:2:auto|"` + "\n\"\"\n"
	heading += `"Date","Inbound","Outbound","95th Percentile"` + "\n"
	return readerkit.FillTable(heading, `"{2006-01-02 15:04:05}","{v}","-{v}","9500"`)
}

const cactiKeys = "Title,Vertical Label,Start Date,End Date,Step,Total Rows,Graph ID,Host ID"

func TestCacti(t *testing.T) {
	const german = "Titel,Vertikale Beschriftung,Startdatum,Enddatum,Schritt,Zeilen,Graph ID,Host ID"
	for name, c := range map[string]struct {
		text   string
		factor float64
		unit   unit.Unit
	}{
		"bits":                   {cactiExport(cactiKeys, "bits per second"), 60, unit.Bits},
		"kilobytes":              {cactiExport(cactiKeys, "kBytes/sec"), 60e3, unit.Bytes},
		"no per second":          {cactiExport(cactiKeys, "packets"), 60, unit.Packets},
		"no label":               {cactiExport(cactiKeys, ""), 60, unit.Unit{}},
		"translated":             {cactiExport(german, "Bits pro Sekunde"), 60, unit.Bits},
		"saved with semicolons ": {strings.ReplaceAll(cactiExport(cactiKeys, "bits/s"), `","`, `";"`), 60, unit.Bits},
	} {
		t.Run(name, func(t *testing.T) {
			all, notes := readerkit.OpenNoting(t, c.text, dataset.Options{})
			require.Len(t, all, 2)
			readerkit.RequireCounts(t, all[0], "Inbound", c.factor)
			readerkit.RequireCounts(t, all[1], "Outbound", c.factor)
			require.Equal(t, c.unit, all[0].Unit)
			require.Contains(t, notes, "(a percentile)")
		})
	}

	text := strings.Replace(cactiExport(cactiKeys, "bits/s"), fmt.Sprintf(`"%v"`, readerkit.Counts[9]), `"NaN"`, 1)
	all, _ := readerkit.OpenNoting(t, text, dataset.Options{Columns: []string{"Inbound"}})
	require.Len(t, all, 1)
	require.True(t, math.IsNaN(all[0].Values[9]))
}
