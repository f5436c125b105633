package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/window"
)

const (
	// linesPerTurn is whole rounds of estimates for both sizes of fleet, and about a hundred ticks of the CPU clock.
	linesPerTurn = 2000 * pollsPerRound
	turns        = 9
)

// benchPipeline measures what a user pays: the CPU of Telegraf and its children, over that of Telegraf alone.
func benchPipeline() {
	for _, interfaces := range []int{100, 1000} {
		comparePipelines(interfaces)
	}
}

func comparePipelines(interfaces int) {
	f := newFleet(interfaces)
	state := fullWindows(f)
	pipelines := []*pipeline{
		startPipeline("Telegraf alone", "", nil, false),
	}
	for _, linkIdentity := range []bool{true, false} {
		suffix := fmt.Sprintf(", link_identity = %t", linkIdentity)
		pipelines = append(pipelines,
			startPipeline("with the tee"+suffix, shippedProcessors("telegraf.conf"), state, linkIdentity),
			startPipeline("compiled in"+suffix, shippedProcessors("telegraf-compiled.conf"), state, linkIdentity))
	}
	takeTurns(fmt.Sprint(interfaces, " interfaces"), pipelines, func() []byte { return f.appendPolls(nil, linesPerTurn/interfaces, true) })
}

// takeTurns gives each pipeline the same lines, of which linesPerTurn are links. The first is Telegraf alone.
func takeTurns(title string, pipelines []*pipeline, nextLines func() []byte) {
	lineCount := 0
	seconds := make([][]float64, len(pipelines))
	ratios := make([][]float64, len(pipelines))
	// They take turns, so that all see the same load on the machine. Turn 0 pays for starting, and is not counted.
	for turn := range turns + 1 {
		lines := nextLines()
		lineCount = bytes.Count(lines, []byte("\n"))
		var spent []float64
		for _, p := range pipelines {
			spent = append(spent, p.cpuSecondsFor(lines))
		}
		if turn == 0 {
			continue
		}
		for i := range pipelines {
			seconds[i] = append(seconds[i], spent[i])
			ratios[i] = append(ratios[i], spent[i]/spent[0])
		}
	}
	for i, p := range pipelines {
		p.stop()
		microseconds := 1e6 * sample.Median(seconds[i]) / float64(lineCount)
		fmt.Printf("%s, %s: %.1f µs of CPU a line; %.2f times (%.2f to %.2f)\n",
			title, p.name, microseconds, sample.Median(ratios[i]), slices.Min(ratios[i]), slices.Max(ratios[i]))
	}
}

// fullWindows returns the state file of a processor that has filled the fleet's windows, which is quicker than Telegraf would.
func fullWindows(f *fleet) []byte {
	dir := must(os.MkdirTemp("", "heavytail-bench"))
	defer func() { check(os.RemoveAll(dir)) }()
	config := writeFile(dir, "lrd.toml", fmt.Sprintf("[[processors.lrd]]\nstate_file = %q\n", filepath.Join(dir, "lrd.state")))
	c := startChild(heavytail, "processor", "--config", config)
	// Half a round more keeps estimates from coming due where two turns meet.
	c.fillWindows(f, window.DefaultSlots+pollsPerRound/2)
	c.stop()
	return must(os.ReadFile(filepath.Join(dir, "lrd.state")))
}

// shippedProcessors returns a config of deploy from its first processor on.
func shippedProcessors(name string) string {
	text := readShipped(name)
	start := strings.Index(text, "\n[[processors.")
	if start < 0 {
		log.Fatalf("deploy/%s no longer holds a processor", name)
	}
	return text[start:]
}

func readShipped(name string) string {
	return string(must(os.ReadFile(filepath.Join("deploy", name))))
}

func writeFile(dir, name, text string) (path string) {
	path = filepath.Join(dir, name)
	check(os.WriteFile(path, []byte(text), 0o600))
	return path
}
