package main

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/window"
)

// pollsPerRound is the default number of polls from one estimate of a series to the next.
const pollsPerRound = 64

func linesPerSecond(lines []byte, took time.Duration) float64 {
	return float64(bytes.Count(lines, []byte("\n"))) / took.Seconds()
}

// firstEighth cuts at the end of a line. The stock shim is slow, so it is given less.
func firstEighth(lines []byte) []byte {
	end := bytes.LastIndexByte(lines[:len(lines)/8], '\n')
	return lines[:end+1]
}

func benchSpeed() {
	const linesPerRun = 20_000 * pollsPerRound // whole rounds for both sizes of fleet
	for _, interfaces := range []int{100, 10_000} {
		f := newFleet(interfaces)
		ours := startChild(heavytail, "processor")
		stock := startChild(os.Args[0], asShim)
		ours.fillWindows(f, window.DefaultSlots)
		var rates, baselines []float64
		// The two take turns, so that both see the same load on the machine.
		for range 3 {
			lines := f.appendPolls(nil, linesPerRun/interfaces, true)
			rates = append(rates, linesPerSecond(lines, ours.send(lines)))
			lines = firstEighth(lines)
			time.Sleep(time.Second) // for the last estimates
			baselines = append(baselines, linesPerSecond(lines, stock.send(lines)))
		}
		rate := sample.Median(rates)
		baseline := sample.Median(baselines)
		fmt.Printf("%d interfaces: %.0f lines/s; stock shim %.0f; %.1f times\n", interfaces, rate, baseline, rate/baseline)
		ours.stop()
		stock.stop()
	}
}

// benchDelay offers 100,000 lines a second, a millisecond's worth at a time,
// through two rounds in which every series comes due at once.
func benchDelay() {
	const interfaces = 10_000
	const linesPerMillisecond = 100
	for _, command := range [][]string{{heavytail, "processor"}, {"cat"}} {
		f := newFleet(interfaces)
		c := startChild(command[0], command[1:]...)
		if command[0] == heavytail {
			c.fillWindows(f, window.DefaultSlots+pollsPerRound/2)
		}
		lines := f.appendPolls(nil, 2*pollsPerRound, true)
		delays := sendEachMillisecond(c, markedBatches(lines, linesPerMillisecond))
		slices.Sort(delays)
		n := len(delays)
		fmt.Printf("%s: median %v, 99th percentile %v, longest %v\n", command[0], delays[n/2], delays[n*99/100], delays[n-1])
		c.stop()
	}
}

// markedBatches cuts the lines into batches of that many, each followed by the marker.
func markedBatches(lines []byte, size int) [][]byte {
	var batches [][]byte
	for rows := range slices.Chunk(bytes.SplitAfter(lines, []byte("\n")), size) {
		batch := bytes.Join(rows, nil)
		batch = append(batch, marker...)
		batches = append(batches, batch)
	}
	return batches
}

// sendEachMillisecond returns how long each batch took to come out again.
func sendEachMillisecond(c *child, batches [][]byte) []time.Duration {
	began := time.Now()
	sent := make([]time.Time, len(batches))
	for i, lines := range batches {
		// A batch that the pipe holds up counts as waiting from when it was due.
		sent[i] = began.Add(time.Duration(i) * time.Millisecond)
		if early := time.Until(sent[i]); early > 0 {
			time.Sleep(early)
			sent[i] = time.Now()
		}
		must(c.in.Write(lines))
	}
	delays := make([]time.Duration, len(sent))
	for i := range delays {
		returned := <-c.markerTimes
		delays[i] = returned.Sub(sent[i]).Round(10 * time.Microsecond)
	}
	return delays
}

func benchMemory() {
	for _, size := range []struct{ series, windows int }{{10_000, 3}, {100_000, 1}} {
		f := newFleet(size.series / 2) // an interface has two counters
		c := startChild(heavytail, "processor")
		for filled := range size.windows {
			c.fillWindows(f, window.DefaultSlots+2*pollsPerRound)
			perSeries := peakKiB(c.cmd.Process.Pid) / float64(size.series)
			fmt.Printf("%d series, after %d windows: peak %.1f KiB resident a series\n", size.series, filled+1, perSeries)
		}
		c.stop()
	}
}
