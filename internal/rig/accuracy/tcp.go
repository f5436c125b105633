package main

import (
	"cmp"
	"fmt"
	"log"
	"math/rand/v2"
	"strings"

	"github.com/heavytail/heavytail/internal/rig/links"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// tcpTable gives the median of each estimate over the full windows of the recording of real TCP.
func tcpTable() [][]string {
	recorded, err := links.ReadRecording(*tcpPath)
	if err != nil {
		log.Print("no recording of TCP, so its table is left as it is: ", err)
		return nil
	}
	header := []string{"Link", "`hurst`", "`alpha_implied`", "`alpha_on`", "`alpha_off`", "`p_on`", "Alarms"}
	return inParallel(header, recorded, func(link *links.Link, _ *rand.Rand) []string {
		columns := make([][]float64, len(header)-2)
		var episodes window.Episodes
		series.Replay(atSensitivity("normal"), &link.Slots, func(e *window.Estimate) {
			episodes.Add(e)
			if e.Index < windowSlots {
				return
			}
			values := []float64{e.Hurst.Value, e.AlphaImplied.Value}
			if e.Rule == estimate.Idle {
				values = append(values, e.On.Alpha.Value, e.Off.Alpha.Value, e.POn)
			}
			for i, value := range values {
				columns[i] = append(columns[i], value)
			}
		})
		row := []string{"`" + link.Group + "`"}
		for _, column := range columns {
			text := "-"
			if known := sample.Known(column); 2*len(known) > len(columns[0]) {
				text = middleAndRange(known)
			}
			row = append(row, text)
		}
		var alarms []string
		for _, e := range episodes.All {
			alarms = append(alarms, fmt.Sprintf("At %.0f s", float64(e.FromIndex)*link.Length.Seconds()))
		}
		return append(row, cmp.Or(strings.Join(alarms, "; "), "None"))
	})
}
