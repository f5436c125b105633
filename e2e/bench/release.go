package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/window"
)

const (
	lastRelease = "9c3a739"
	// A turn is some seconds' work, and holds a whole number of renewals.
	releaseInterfaces, releasePolls, releaseTurns = 500, 512, 7
	// releaseKeys are those that both releases know.
	releaseKeys = "[[processors.lrd]]\npass_through = false\nlink_identity = true\n"
)

// benchRelease runs this tree and the last release side by side, on the same lines.
func benchRelease() {
	dir := must(os.MkdirTemp("", "heavytail-bench"))
	defer func() { check(os.RemoveAll(dir)) }()
	released := filepath.Join(dir, "heavytail")
	build := exec.Command("sh", "-c", `git archive "$0" | tar -x -C "$1" && go build -C "$1" -o "$2" ./cmd/heavytail`, lastRelease, dir, released)
	if output, err := build.CombinedOutput(); err != nil {
		fmt.Printf("left out, as %s cannot be built from this checkout's history: %s\n", lastRelease, output)
		return
	}
	programs := [2]string{heavytail, released}
	compareCPU("watched", programs, writeFile(dir, "lrd.toml", releaseKeys))
	compareCPU("refused at max_series", programs, writeFile(dir, "lrd.toml", releaseKeys+"max_series = 2\n"))
	for _, program := range programs {
		timeCheckpoints(program, dir)
	}
}

func compareCPU(name string, programs [2]string, config string) {
	var children [2]*child
	var f *fleet
	for i, program := range programs {
		f = newFleet(releaseInterfaces)
		children[i] = startChild(program, "processor", "--config", config)
		children[i].fill(f, window.DefaultSlots+releasePolls)
	}
	var micros [2][]float64
	var ratios []float64
	for turn := range releaseTurns {
		lines := f.appendPolls(nil, releasePolls, true)
		for i, c := range children {
			micros[i] = append(micros[i], float64(c.cpuFor(lines).Microseconds())/releaseInterfaces/releasePolls)
		}
		ratios = append(ratios, micros[0][turn]/micros[1][turn])
	}
	fmt.Printf("%s: %.2f µs of CPU a line, against %.2f for %s; %.2f times\n",
		name, sample.Median(micros[0]), sample.Median(micros[1]), lastRelease, sample.Median(ratios))
	for _, c := range children {
		c.stop()
	}
}

// fill is fillWindows for a child that passes no marker on.
func (c *child) fill(f *fleet, polls int) {
	for ; polls > 0; polls -= pollsPerRound {
		must(c.in.Write(f.appendPolls(nil, pollsPerRound, false)))
	}
	c.cpuFor(nil)
}

// cpuFor sends lines, and gives the CPU time that the child takes until it rests again.
func (c *child) cpuFor(lines []byte) time.Duration {
	const restsAfter = 200 * time.Millisecond
	began := cpuOf(c.cmd.Process.Pid)
	must(c.in.Write(lines))
	for used := began; ; {
		time.Sleep(restsAfter)
		now := cpuOf(c.cmd.Process.Pid)
		if now-used < restsAfter/10 {
			return now - began
		}
		used = now
	}
}

// timeCheckpoints fills the windows of a fleet, and then times a processor that does nothing but save them.
func timeCheckpoints(program, dir string) {
	const interfaces, saves, interval = 2000, 4, 2 * time.Second
	state := filepath.Join(dir, "lrd.state")
	start := func(every time.Duration) *child {
		keys := fmt.Sprintf("%sstate_file = %q\nstate_interval = %q\n", releaseKeys, state, every)
		return startChild(program, "processor", "--config", writeFile(dir, "lrd.toml", keys))
	}
	c := start(time.Hour)
	c.fill(newFleet(interfaces), 2*window.DefaultSlots)
	memory := peakKiB(c.cmd.Process.Pid)
	c.stop()

	c = start(interval)
	time.Sleep(interval * 7 / 4) // past the first save
	began := cpuOf(c.cmd.Process.Pid)
	time.Sleep(saves * interval)
	took := cpuOf(c.cmd.Process.Pid) - began
	c.stop()
	const series = 2 * interfaces
	fmt.Printf("%s: a series takes %.1f KiB resident at the peak; a checkpoint takes %v of CPU and %.1f KiB for each\n",
		program, memory/series, (took / saves / series).Round(time.Microsecond), float64(must(os.Stat(state)).Size())/1024/series)
	check(os.Remove(state))
}

func cpuOf(pid int) time.Duration { return time.Duration(cpuSeconds(pid) * float64(time.Second)) }
