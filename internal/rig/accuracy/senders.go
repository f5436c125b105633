package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/heavytail/heavytail/internal/rig/rehearsal"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// givenCell adds in what share of the draws there was an estimate.
func givenCell(s *truth.Score, draws int) string {
	if s.N == 0 {
		return "withheld"
	}
	return fmt.Sprintf("%s, in %.0f%%", cell(s), 100*float64(s.N)/float64(draws))
}

func senderTable() [][]string {
	const onIndex, offIndex = 1.4, 1.7
	type senderCase struct{ leastOn, leastOff, burstSpread float64 }
	var cases []senderCase
	for _, spread := range []float64{0, 0.5} {
		for _, least := range [][2]float64{{0.05, 0.5}, {0.3, 1}, {1, 2.5}, {3, 3}, {8, 8}} {
			cases = append(cases, senderCase{least[0], least[1], spread})
		}
	}
	header := []string{"Rate", "Least busy and quiet period, in polls", "`alpha_on`", "`alpha_off`", "`p_on`"}
	return inParallel(header, cases, func(c senderCase, rng *rand.Rand) []string {
		sender := truth.Sender{
			On:          truth.Lengths{Index: onIndex, Scale: c.leastOn},
			Off:         truth.Lengths{Index: offIndex, Scale: c.leastOff},
			BurstSpread: c.burstSpread,
			Noise:       0.03,
		}
		var on, off, share truth.Score
		for range runs {
			x, pOn := sender.Draw(windowSlots, rng)
			r := estimate.Analyze(estimate.Window{Values: x}, estimate.Options{Polled: true})
			if r.Rule == estimate.Idle {
				add(&on, r.On.Alpha, onIndex)
				add(&off, r.Off.Alpha, offIndex)
				share.Add(r.POn, math.NaN(), math.NaN(), pOn)
			}
		}
		rate := "Steady"
		if c.burstSpread > 0 {
			rate = "Differs by burst"
		}
		return []string{rate, fmt.Sprintf("%v and %v", c.leastOn, c.leastOff), givenCell(&on, runs), givenCell(&off, runs), givenCell(&share, runs)}
	})
}

// transferMeans are the mean lengths of transfers, in polls.
var transferMeans = []float64{0.1, 0.3, 3}

func withTransferMeans(header ...string) []string {
	for _, mean := range transferMeans {
		header = append(header, fmt.Sprintf("Transfers of %v polls", mean))
	}
	return header
}

const transfersUnderWay = 10

func impliedTable() [][]string {
	const draws = 200
	return inParallel(withTransferMeans("Index"), []float64{1.2, 1.5, 1.8, 0}, func(index float64, rng *rand.Rand) []string {
		row := []string{fmt.Sprint(index)}
		for _, mean := range transferMeans {
			var score truth.Score
			for range draws {
				x := truth.Transfers{Index: index, Mean: mean, UnderWay: transfersUnderWay}.Draw(windowSlots, 0, 0, rng)
				add(&score, analyzeAt(x, 10*time.Second).AlphaImplied, index)
			}
			if index == 0 {
				row[0] = "None: exponential"
				row = append(row, "given in "+percent(score.N, draws))
			} else {
				row = append(row, givenCell(&score, draws))
			}
		}
		return row
	})
}

func transferDriftTable() [][]string {
	const trials, quiet = 50, 6 * windowSlots
	type change struct {
		was, is float64
		poll    time.Duration
	}
	var changes []change
	for _, indices := range [][2]float64{{1.9, 1.2}, {1.8, 1.4}, {1.7, 1.5}, {1.2, 1.9}} {
		changes = append(changes, change{indices[0], indices[1], 10 * time.Second}, change{indices[0], indices[1], time.Minute})
	}
	header := append(withTransferMeans("Index", "Poll"), "Alarms before, in 100 windows")
	return inParallel(header, changes, func(c change, rng *rand.Rand) []string {
		row := []string{fmt.Sprintf("%v → %v", c.was, c.is), pollName(c.poll)}
		early := 0
		for _, mean := range transferMeans {
			var caught catches
			for range trials {
				x := truth.Transfers{Index: c.was, Mean: mean, UnderWay: transfersUnderWay}.Draw(quiet, c.is, windowSlots, rng)
				phase := rng.Float64()
				for i := range x {
					x[i] *= 1 + 0.4*math.Sin(2*math.Pi*(phase+float64(i)*c.poll.Hours()/24))
				}
				var onsets rehearsal.Onsets
				for _, e := range rehearsal.Episodes(atSensitivity("normal"), &window.Slots{Values: x, Length: c.poll}).All {
					onsets = append(onsets, int(e.FromIndex))
					if e.FromIndex <= quiet {
						early++
					}
				}
				caught.add(onsets.Delay(quiet / windowSlots))
			}
			row = append(row, caught.withDelay())
		}
		watched := trials * len(transferMeans) * (quiet/windowSlots - 1)
		return append(row, fmt.Sprintf("%.1f", 100*float64(early)/float64(watched)))
	})
}
