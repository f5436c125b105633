package prtg_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/unit"
)

type prtgLocale struct {
	language                  language.Tag
	date, timeOfDay           string
	time, volume, speed, rest string
}

var (
	prtgUS     = prtgLocale{language.AmericanEnglish, "1/2/2006 ", "3:04:05 PM", "Date Time", "In (volume)", "In (speed)", "Downtime,Coverage"}
	prtgGerman = prtgLocale{language.German, "02.01.2006 ", "15:04:05", "Datum Zeit", "In (Volumen)", "In (Geschwindigkeit)", "Ausfallzeit,Abdeckung"}
)

// export takes counts for kilobytes per second.
func (l prtgLocale) export(withRaw bool) string {
	line := func(shown, raw []string) string {
		var cells []string
		for i := range shown {
			cells = append(cells, `"`+shown[i]+`"`)
			if withRaw {
				cells = append(cells, `"`+raw[i]+`"`)
			}
		}
		return strings.Join(cells, ",")
	}
	names := append([]string{l.time, l.volume, l.speed}, strings.Split(l.rest, ",")...)
	var rawNames []string
	for _, name := range names {
		rawNames = append(rawNames, name+"(RAW)")
	}
	p := message.NewPrinter(l.language)
	return readerkit.File(line(names, rawNames)+"\n", func(start time.Time, v float64) string {
		end := start.Add(time.Minute)
		speed := p.Sprintf("%.0f kbit/s", 8*v)
		if v == readerkit.Counts[5] {
			speed = p.Sprintf("< %.2f kbit/s", 0.01)
		}
		return line(
			[]string{start.Format(l.date+l.timeOfDay) + " - " + end.Format(l.timeOfDay), p.Sprintf("%.0f KByte", v*60e3/1024), speed, "0 %", "100 %"},
			[]string{fmt.Sprintf("%.10f", 25569+float64(end.Unix())/86400), fmt.Sprintf("%.4f", v*60e3), fmt.Sprintf("%.4f", v*1e3), "0.0000", "0000010000"},
		)
	}) + `"Sums (of 300 values)","","9,999 KByte"` + "\n" + `"Averages (of 300 values)","","33 KByte"` + "\n"
}

func TestPRTG(t *testing.T) {
	for _, l := range []prtgLocale{prtgUS, prtgGerman} {
		all, notes := readerkit.OpenNoting(t, l.export(true), dataset.Options{})
		require.Len(t, all, 2)
		readerkit.RequireCounts(t, all[0], l.volume, 60e3)
		readerkit.RequireCounts(t, all[1], l.speed, 60e3)
		require.Equal(t, []unit.Unit{unit.Bytes, unit.Bytes}, []unit.Unit{all[0].Unit, all[1].Unit})
		require.Contains(t, notes, "(a percentage)")

		all, _ = readerkit.OpenNoting(t, l.export(false), dataset.Options{})
		require.Len(t, all, 2)
		require.Equal(t, []unit.Unit{unit.Bytes, unit.Bits}, []unit.Unit{all[0].Unit, all[1].Unit})
		require.Equal(t, time.Minute, all[0].Length)
		for i, v := range readerkit.Counts {
			require.InDelta(t, v*60e3, all[0].Values[i], 512)
			if i == 5 {
				v = 0
			}
			require.Equal(t, math.Round(8*v)*60e3, all[1].Values[i])
		}
	}
}

func TestPRTGsRawColumnIsCheckedAgainstWhatIsShown(t *testing.T) {
	text := readerkit.FillTable("Date Time,In (speed),In (speed)(RAW)\n", "{2006-01-02 15:04:05},{v} kbit/s,{v}")
	all, _ := readerkit.OpenNoting(t, text, dataset.Options{})
	readerkit.RequireCounts(t, all[0], "In (speed)", 60e3)
	require.Equal(t, unit.Bits, all[0].Unit)
}
