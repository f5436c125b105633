// Command accuracy rewrites the tables in docs/evidence/accuracy*.md. 'make accuracy' runs it.
// Arguments name the tables to rewrite; the default is all.
package main

import (
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/heavytail/heavytail/model/source"
)

// The default seed is one that no test and no calibration has used.
var (
	seed     = flag.Uint64("seed", 20261221, "seed of all simulations")
	linksDir = flag.String("links", "../shared/links", "folder of the real links")
	tcpPath  = flag.String("tcp", "../shared/lab/tcp.csv.gz", "the recording of real TCP")
)

func main() {
	flag.Parse()
	for _, table := range tables {
		if flag.NArg() > 0 && !slices.Contains(flag.Args(), table.name) {
			continue
		}
		log.Print("measuring: ", table.name)
		if rows := table.rows(); rows != nil {
			replaceTable(table.page, table.name, markdown(rows))
		}
	}
}

// replaceTable rewrites what stands between a table's two marks.
func replaceTable(page, name, table string) {
	const end = "<!-- end -->"
	start := "<!-- " + name + " -->\n"
	before, rest, found := strings.Cut(string(must(os.ReadFile(page))), start)
	_, after, closed := strings.Cut(rest, end)
	if !found || !closed {
		log.Fatalf("%s has no place marked for the table %s", page, name)
	}
	if err := os.WriteFile(page, []byte(before+start+table+end+after), 0o644); err != nil {
		log.Fatal(err)
	}
}

const (
	realPage      = "docs/evidence/accuracy.md"
	syntheticPage = "docs/evidence/accuracy-synthetic.md"
)

var tables = []struct {
	page, name string
	rows       func() [][]string // nil leaves the table as it is
}{
	{realPage, "peak-errors", peakErrorTable},
	{realPage, "link-alarms", linkAlarmTable},
	{realPage, "link-events", linkEventTable},
	{realPage, "link-halves", linkHalvesTable},
	{realPage, "links", linkTable},
	{realPage, "daily-shapes", dailyShapeTable},
	{realPage, "tcp", tcpTable},
	{realPage, "twins", twinTable},
	{syntheticPage, "hurst", hurstTable},
	{syntheticPage, "memory", memoryTable},
	{syntheticPage, "verdicts", verdictTable},
	{syntheticPage, "bursts", burstTable},
	{syntheticPage, "windows", windowTable},
	{syntheticPage, "senders", senderTable},
	{syntheticPage, "implied", impliedTable},
	{syntheticPage, "samples", samplesTable},
	{syntheticPage, "false-alarms", falseAlarmTable},
	{syntheticPage, "detection", detectionTable},
	{syntheticPage, "transfer-drift", transferDriftTable},
}

// pollName writes 1m0s as people do.
func pollName(poll time.Duration) string {
	switch {
	case poll%time.Hour == 0:
		return fmt.Sprintf("%d h", poll/time.Hour)
	case poll%time.Minute == 0:
		return fmt.Sprintf("%d min", poll/time.Minute)
	}
	return fmt.Sprintf("%g s", poll.Seconds())
}

func markdown(rows [][]string) string {
	var b strings.Builder
	for i, row := range rows {
		fmt.Fprintf(&b, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&b, "|%s\n", strings.Repeat("---|", len(row)))
		}
	}
	return b.String()
}

// inParallel makes a row of each case, each with its own stream of random numbers.
func inParallel[T any](header []string, cases []T, row func(T, *rand.Rand) []string) [][]string {
	rows := make([][]string, len(cases))
	var wg sync.WaitGroup
	for i, c := range cases {
		wg.Go(func() { rows[i] = row(c, rand.New(rand.NewPCG(*seed, uint64(i)))) })
	}
	wg.Wait()
	return append([][]string{header}, rows...)
}

// kind is a named way to draw series.
type kind struct {
	name string
	draw func(slots int, rng *rand.Rand) []float64
}

func drawFrom(model source.Model) func(int, *rand.Rand) []float64 {
	return func(slots int, rng *rand.Rand) []float64 {
		x := make([]float64, slots)
		must(model.Start(time.Second, rng)).Fill(x)
		return x
	}
}

// tally counts how often something holds.
type tally struct{ hits, trials int }

func (t *tally) add(hit bool) {
	t.trials++
	if hit {
		t.hits++
	}
}

func (t tally) String() string {
	if t.trials == 0 {
		return "none"
	}
	return percent(t.hits, t.trials)
}

func percent(part, whole int) string { return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(whole)) }

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
