package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/window"
)

// fleet writes polls of inputs.net, whose two byte counters carry fractional noise.
type fleet struct {
	totals [][2]int64
	noise  []float64
	poll   int
}

func newFleet(interfaces int) *fleet {
	return &fleet{totals: make([][2]int64, interfaces), noise: truth.Scale(truth.ExactFGN(0.8, 1<<16, rand.New(rand.NewPCG(1, 1))), 1e6, 1e5)}
}

const otherFields = "i,packets_sent=48211734i,packets_recv=51877302i,err_in=0i,err_out=0i,drop_in=12i,drop_out=0i,speed=10000i "

// polls appends that many polls. Without all fields, lines are quicker to fill windows with.
func (f *fleet) polls(b []byte, n int, allFields bool) []byte {
	for range n {
		for i := range f.totals {
			b = strconv.AppendInt(append(b, "net,host=collector-01,interface=eth"...), int64(i), 10)
			for k, key := range [...]string{" bytes_sent=", "i,bytes_recv="} {
				f.totals[i][k] += int64(f.noise[(f.poll+(2*i+k)*613)%len(f.noise)])
				b = strconv.AppendInt(append(b, key...), 1<<40+f.totals[i][k], 10)
			}
			if allFields {
				b = append(b, otherFields...)
			} else {
				b = append(b, "i "...)
			}
			b = append(strconv.AppendInt(b, 1.7e18+int64(f.poll)*1e10, 10), '\n')
		}
		f.poll++
	}
	return b
}

// child is a processor at the other end of two pipes.
type child struct {
	cmd    *exec.Cmd
	in     io.WriteCloser
	marked chan time.Time
}

const marker = "marker done=1i 1\n"

func startChild(program string, args ...string) *child {
	c := &child{cmd: exec.Command(program, args...), marked: make(chan time.Time, 1<<16)}
	c.in, c.cmd.Stderr = must(c.cmd.StdinPipe()), os.Stderr
	out := bufio.NewReaderSize(must(c.cmd.StdoutPipe()), 1<<18)
	check(c.cmd.Start())
	go func() {
		for row, err := out.ReadSlice('\n'); err == nil; row, err = out.ReadSlice('\n') {
			if row[0] == marker[0] {
				c.marked <- time.Now()
			}
		}
	}()
	return c
}

// send returns how long the lines took to come out again.
func (c *child) send(lines []byte) time.Duration {
	began := time.Now()
	must(c.in.Write(lines))
	must(io.WriteString(c.in, marker))
	return (<-c.marked).Sub(began)
}

func (c *child) fill(f *fleet, polls int) {
	var b []byte
	for step := max(1, 100_000/len(f.totals)); polls > 0; polls -= step {
		b = f.polls(b[:0], min(step, polls), false)
		c.send(b)
	}
}

func (c *child) stop() {
	check(c.in.Close())
	check(c.cmd.Wait())
}

var peakResident = regexp.MustCompile(`VmHWM:\s+(\d+)`)

func peakKiB(pid int) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if m := peakResident.FindSubmatch(status); m != nil {
		return must(strconv.ParseFloat(string(m[1]), 64))
	}
	return 0
}

func perSecond(lines []byte, took time.Duration) float64 {
	return float64(bytes.Count(lines, []byte("\n"))) / took.Seconds()
}

func speed() {
	for _, interfaces := range []int{100, 10_000} {
		f, ours, stock := newFleet(interfaces), startChild(heavytail, "processor"), startChild(os.Args[0], asShim)
		ours.fill(f, window.DefaultSlots)
		var rates, baselines []float64
		for range 3 { // in turn, so that both see the same machine; whole rounds of 64 polls
			lines := f.polls(nil, 1_280_000/interfaces, true)
			rates = append(rates, perSecond(lines, ours.send(lines)))
			lines = lines[:bytes.LastIndexByte(lines[:len(lines)/8], '\n')+1]
			time.Sleep(time.Second) // for the last estimates
			baselines = append(baselines, perSecond(lines, stock.send(lines)))
		}
		rate, baseline := sample.Median(rates), sample.Median(baselines)
		fmt.Printf("%d interfaces: %.0f lines/s; stock shim %.0f; %.1f times\n", interfaces, rate, baseline, rate/baseline)
		ours.stop()
		stock.stop()
	}
}

// delay offers 100,000 lines a second, a millisecond's worth at a time, through rounds in which every series comes due at once.
func delay() {
	const interfaces, batch = 10_000, 100
	for _, command := range [][]string{{heavytail, "processor"}, {"cat"}} {
		f, c := newFleet(interfaces), startChild(command[0], command[1:]...)
		if command[0] == heavytail {
			c.fill(f, window.DefaultSlots+32)
		}
		var batches [][]byte
		for rows := range slices.Chunk(bytes.SplitAfter(f.polls(nil, 128, true), []byte("\n")), batch) {
			batches = append(batches, append(bytes.Join(rows, nil), marker...))
		}
		began, sent := time.Now(), make([]time.Time, len(batches))
		for i, lines := range batches {
			// A batch that the pipe holds up counts as waiting from when it was due.
			if sent[i] = began.Add(time.Duration(i) * time.Millisecond); time.Until(sent[i]) > 0 {
				time.Sleep(time.Until(sent[i]))
				sent[i] = time.Now()
			}
			must(c.in.Write(lines))
		}
		delays := make([]time.Duration, len(sent))
		for i := range delays {
			delays[i] = (<-c.marked).Sub(sent[i]).Round(10 * time.Microsecond)
		}
		slices.Sort(delays)
		fmt.Printf("%s: median %v, 99th percentile %v, longest %v\n", command[0], delays[len(delays)/2], delays[len(delays)*99/100], delays[len(delays)-1])
		c.stop()
	}
}

func memory() {
	for _, size := range []struct{ series, windows int }{{10_000, 3}, {100_000, 1}} {
		f, c := newFleet(size.series/2), startChild(heavytail, "processor")
		for filled := range size.windows {
			c.fill(f, window.DefaultSlots+128)
			fmt.Printf("%d series, after %d windows: peak %.1f KiB resident a series\n", size.series, filled+1, peakKiB(c.cmd.Process.Pid)/float64(size.series))
		}
		c.stop()
	}
}
