package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"time"
)

const (
	// marker follows each batch of lines. No other line starts with its first letter.
	marker = "marker done=1i 1\n"
	// maxMarkers is more than any benchmark sends before it collects their times, so reading never blocks.
	maxMarkers = 1 << 16
	// linesPerFill bounds the memory that filling windows takes here.
	linesPerFill = 100_000
)

// child is a processor at the other end of two pipes.
type child struct {
	cmd         *exec.Cmd
	in          io.WriteCloser
	markerTimes chan time.Time // when each marker came out
}

func startChild(program string, args ...string) *child {
	cmd := exec.Command(program, args...)
	cmd.Stderr = os.Stderr
	c := &child{cmd: cmd, in: must(cmd.StdinPipe()), markerTimes: make(chan time.Time, maxMarkers)}
	out := bufio.NewReaderSize(must(cmd.StdoutPipe()), 256<<10)
	check(cmd.Start())
	go c.watchForMarkers(out)
	return c
}

func (c *child) watchForMarkers(out *bufio.Reader) {
	for {
		row, err := out.ReadSlice('\n')
		if err != nil {
			return
		}
		if row[0] == marker[0] {
			c.markerTimes <- time.Now()
		}
	}
}

// send returns how long the lines took to come out again.
func (c *child) send(lines []byte) time.Duration {
	began := time.Now()
	must(c.in.Write(lines))
	must(io.WriteString(c.in, marker))
	return (<-c.markerTimes).Sub(began)
}

// fillWindows sends that many polls of the fleet.
func (c *child) fillWindows(f *fleet, polls int) {
	step := max(1, linesPerFill/len(f.totals))
	var lines []byte
	for left := polls; left > 0; left -= step {
		lines = f.appendPolls(lines[:0], min(step, left), false)
		c.send(lines)
	}
}

func (c *child) stop() {
	check(c.in.Close())
	check(c.cmd.Wait())
}

var peakResident = regexp.MustCompile(`VmHWM:\s+(\d+)`)

// peakKiB is the most memory that a process has had resident, or 0 once it has ended.
func peakKiB(pid int) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if m := peakResident.FindSubmatch(status); m != nil {
		return must(strconv.ParseFloat(string(m[1]), 64))
	}
	return 0
}
