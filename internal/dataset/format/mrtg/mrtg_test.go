package mrtg_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/dataset/format/mrtg"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
)

func mrtgExports() map[string]readerkit.Export {
	want := []readerkit.Series{{Name: "in", Count: readerkit.InVolume, Bits: 8}, {Name: "out", Count: readerkit.OutVolume, Bits: 8}}
	fine := readerkit.Backward("\n", readerkit.PrintPolls("\n", func(p readerkit.Poll) string { return fmt.Sprint(p.End, p.In, p.Out, 2*p.In, 2*p.Out) })) + "\n"
	older := func(step, rate int) (text string) {
		for i := range 40 {
			text += fmt.Sprintln(readerkit.PollStart-i*step, rate, rate, rate, rate)
		}
		return text
	}
	last := readerkit.Polls[readerkit.PollCount-1].End
	uneven := fmt.Sprintf("%d 912345678901 -1\n%[1]d 7 7 7 7\n%d 8 8 8 8\n", last+439, last+139)
	return map[string]readerkit.Export{
		"MRTG":                {Text: uneven + fine + older(1800, 5), Want: want, Note: "42 rows that are coarser"},
		"MRTG, new":           {Text: uneven + fine + older(readerkit.PollStep, 0), Want: want, Note: "zeros from before"},
		"MRTG, on the grid":   {Text: fmt.Sprintln(last, 912345678901, -1) + fine + older(1800, 5), Want: want, Note: ""},
		"MRTG, no first line": {Text: fine + older(1800, 5), Want: want, Note: ""},
	}
}

func TestExports(t *testing.T) { readerkit.CheckExports(t, mrtg.Formats, mrtgExports()) }

var mrtgRefusals = map[string]string{
	"1735689600 1 1\n1735689600 0 0 0 0\n": "let MRTG run",
}

func TestRefusalsNameTheCause(t *testing.T) { readerkit.CheckRefusals(t, mrtgRefusals) }

func FuzzExports(f *testing.F) { readerkit.FuzzExports(f, mrtgExports(), mrtgRefusals) }

func TestAnMRTGLogThatEndsInOneCoarseRowGivesOnlyTheFineOnes(t *testing.T) {
	export := mrtgExports()["MRTG"]
	text, _, found := strings.Cut(export.Text, fmt.Sprint(readerkit.PollStart-1800))
	require.True(t, found)
	all, err := readerkit.Open(text, dataset.Options{})
	require.NoError(t, err)
	readerkit.RequirePolled(t, export.Want, all)
}

func TestBlendedPollsAreNoted(t *testing.T) {
	exports := mrtgExports()
	for name, blended := range map[string]bool{"MRTG": true, "MRTG, no first line": true, "MRTG, on the grid": false} {
		_, notes, err := readerkit.Listen(exports[name].Text, dataset.Options{})
		require.NoError(t, err)
		require.Equal(t, blended, strings.Contains(notes, "blended"), name)
	}
}
