package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/heavytail/heavytail/internal/window"
)

const (
	// compiledTelegraf runs all the pipelines, so that they differ only in their configs.
	compiledTelegraf = "bin/tools/telegraf-compiled"
	// ticksPerSecond is Linux's USER_HZ, the unit of the times in /proc.
	ticksPerSecond = 100
	// maxLinesInFlight is half of Telegraf's default buffer, which drops what it cannot hold.
	maxLinesInFlight = 5000
	// linesPerWrite is Telegraf's default batch, which it flushes without waiting.
	linesPerWrite = 1000
	// stallTimeout is far longer than a flush takes, so only a lost line reaches it.
	stallTimeout = time.Minute
)

// bareConfig only parses lines and writes them out again. A costlier input or output would flatter the ratios.
const bareConfig = `[agent]
  flush_interval = "1s"
  precision = "1ms"
  omit_hostname = true
  skip_processors_after_aggregators = true
[[inputs.execd]]
  command = ["cat", %q]
`

const fileOutput = "[[outputs.file]]\nuse_batch_format = true\n"

// pipeline is a running Telegraf, which reads a named pipe and writes to its standard output.
type pipeline struct {
	name string
	dir  string
	cmd  *exec.Cmd
	in   *os.File
	log  bytes.Buffer // shown only on failure, as Telegraf logs the end of cat as an error

	hasProcessor  bool
	rawSent       int64
	estimatesDue  int64
	rawOut        atomic.Int64
	fullEstimates atomic.Int64 // those of a full window that give H
}

// startPipeline runs Telegraf with these processors, which begin from the state file given.
func startPipeline(name, processors string, state []byte, linkIdentity bool) *pipeline {
	p := &pipeline{name: name}
	p.start(fileOutput+processors, state, linkIdentity)
	return p
}

func (p *pipeline) start(plugins string, state []byte, linkIdentity bool) {
	p.hasProcessor = state != nil
	p.dir = must(os.MkdirTemp("", "heavytail-bench"))
	changes := strings.NewReplacer(
		"link_identity = true", fmt.Sprint("link_identity = ", linkIdentity),
		"/etc/heavytail", p.dir,
		"/var/lib/heavytail", p.dir,
		"/usr/bin/heavytail", must(filepath.Abs(heavytail)),
	)
	fifo := filepath.Join(p.dir, "lines")
	check(exec.Command("mkfifo", fifo).Run())
	p.in = must(os.OpenFile(fifo, os.O_RDWR, 0)) // opening only to write would wait for a reader
	writeFile(p.dir, "lrd.state", string(state))
	writeFile(p.dir, "lrd.toml", changes.Replace(readShipped("lrd.toml")))
	config := writeFile(p.dir, "telegraf.conf", fmt.Sprintf(bareConfig, fifo)+changes.Replace(plugins))

	p.cmd = exec.Command(compiledTelegraf, "--quiet", "--strict-env-handling", "--config", config)
	p.cmd.Stderr = &p.log
	dieWithParent(p.cmd)
	out := must(p.cmd.StdoutPipe())
	check(p.cmd.Start())
	go p.countOutput(out)
}

func (p *pipeline) countOutput(out io.Reader) {
	fullWindow := fmt.Appendf(nil, "n=%di", window.DefaultSlots)
	rows := bufio.NewScanner(out)
	rows.Buffer(make([]byte, 256<<10), 0)
	for rows.Scan() {
		row := rows.Bytes()
		switch {
		case bytes.HasPrefix(row, []byte("net,")), bytes.HasPrefix(row, []byte("cpu,")):
			p.rawOut.Add(1)
		case bytes.Contains(row, fullWindow) && bytes.Contains(row, []byte("hurst=")):
			p.fullEstimates.Add(1)
		}
	}
}

// cpuSecondsFor sends the lines, and returns the CPU spent until they and their estimates have come out.
func (p *pipeline) cpuSecondsFor(lines []byte) float64 {
	before := cpuSeconds(p.cmd.Process.Pid)
	for len(lines) > 0 {
		p.await(&p.rawOut, p.rawSent-maxLinesInFlight)
		end := 0
		for n := 0; n < linesPerWrite && end < len(lines); n++ {
			end += bytes.IndexByte(lines[end:], '\n') + 1
			p.rawSent++
		}
		check(p.in.SetWriteDeadline(time.Now().Add(stallTimeout)))
		if _, err := p.in.Write(lines[:end]); err != nil {
			p.stop()
			log.Fatalf("%s: Telegraf does not read its input (%v):\n%s", p.name, err, &p.log)
		}
		lines = lines[end:]
	}
	if p.hasProcessor {
		p.estimatesDue += 2 * linesPerTurn / pollsPerRound // a line holds two series
	}
	p.await(&p.rawOut, p.rawSent)
	p.await(&p.fullEstimates, p.estimatesDue)
	return cpuSeconds(p.cmd.Process.Pid) - before
}

func (p *pipeline) await(count *atomic.Int64, least int64) {
	deadline := time.Now().Add(stallTimeout)
	for count.Load() < least {
		if time.Now().After(deadline) {
			p.stop()
			log.Fatalf("%s: only %d of %d raw lines and %d of %d estimates of full windows came out:\n%s",
				p.name, p.rawOut.Load(), p.rawSent, p.fullEstimates.Load(), p.estimatesDue, &p.log)
		}
		time.Sleep(time.Millisecond)
	}
}

func (p *pipeline) stop() {
	_ = p.cmd.Process.Signal(os.Interrupt) // Wait tells if it has failed already
	check(p.in.Close())
	err := p.cmd.Wait()
	check(os.RemoveAll(p.dir))
	if err != nil {
		log.Fatalf("%s: Telegraf ended with %v:\n%s", p.name, err, &p.log)
	}
}

// cpuSeconds is the user and system time of a process and its living children.
func cpuSeconds(pid int) float64 {
	// Positions in /proc/PID/stat, counted from after the program's name; see proc_pid_stat(5).
	const parentField, userField, systemField = 1, 11, 12
	var ticks int
	for _, path := range must(filepath.Glob("/proc/[0-9]*/stat")) {
		stat, err := os.ReadFile(path)
		if err != nil {
			continue // the process has ended
		}
		fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
		if path == fmt.Sprintf("/proc/%d/stat", pid) || fields[parentField] == strconv.Itoa(pid) {
			ticks += must(strconv.Atoi(fields[userField])) + must(strconv.Atoi(fields[systemField]))
		}
	}
	return float64(ticks) / ticksPerSecond
}
