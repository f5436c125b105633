package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/rig/grafana"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	fleetSeries     = 20_000
	seriesPerDevice = 96
	seriesPerWrite  = 250
	// One series in so many is drifting, and another is silent.
	troubledOneIn = 50
	queryRuns     = 5
	// settlingTime lets InfluxDB end the compactions that so quick a fill sets off.
	settlingTime = 30 * time.Second
)

// benchDashboard times the queries of the Fleet dashboard on a large fleet.
func benchDashboard() {
	ctx := context.Background()
	dir := must(os.MkdirTemp("", "heavytail-bench"))
	defer func() { check(os.RemoveAll(dir)) }()
	db := must(stack.StartInfluxDB(ctx, testkit.Root(), dir, ""))
	defer db.Kill()
	now := time.Now()
	fillWithStatuses(ctx, db, now)
	time.Sleep(settlingTime)

	board := must(grafana.Load("fleet"))
	view := must(grafana.View{From: now.Add(-6 * time.Hour), To: now}.WithDefaults(ctx, db.Client, board))
	for _, panel := range board.Panels {
		if len(panel.Targets) == 0 {
			continue
		}
		statement := must(view.Expand(board, panel, panel.Targets[0].Query))
		var seconds []float64
		var answer []byte
		for range queryRuns {
			start := time.Now()
			answer = rawAnswer(ctx, db, statement)
			seconds = append(seconds, time.Since(start).Seconds())
		}
		if !bytes.Contains(answer, []byte(`"values"`)) {
			check(fmt.Errorf("%s found nothing: %s", panel.Title, answer))
		}
		fmt.Printf("%d series, %s %q: %.2f s, %.1f KB\n", fleetSeries, panel.Type, panel.Title, sample.Median(seconds), float64(len(answer))/1e3)
	}
}

func rawAnswer(ctx context.Context, db *stack.InfluxDB, statement string) []byte {
	form := url.Values{"db": {stack.Database}, "epoch": {"ms"}, "q": {statement}}
	request := must(http.NewRequestWithContext(ctx, http.MethodGet, db.URL+"/query?"+form.Encode(), nil))
	response, err := http.DefaultClient.Do(request)
	check(err)
	defer response.Body.Close()
	return must(io.ReadAll(response.Body))
}

// statusAges are every status of the last four hours, which the tables read, and a few of the day before.
func statusAges() []time.Duration {
	ages := []time.Duration{22 * time.Hour, 16 * time.Hour, 10 * time.Hour}
	for age := 4 * time.Hour; age >= 0; age -= record.StatusStep {
		ages = append(ages, age)
	}
	return ages
}

// fillWithStatuses gives each series a copy of a real status, with its own times and ranks.
func fillWithStatuses(ctx context.Context, db *stack.InfluxDB, now time.Time) {
	steady, drifting := sampleStatuses()
	rng := rand.New(rand.NewPCG(1, 2))
	var lines []byte
	for i := range fleetSeries {
		port := i % seriesPerDevice / 2
		series := fmt.Sprintf(`lrd_link,link_device=router-%d,link_direction=%s,link_port=Gi0/%d,link_source=index\=%[3]d\ host\=collector-01\ interface.ifHC*Octets`,
			i/seriesPerDevice, []string{schema.In, schema.Out}[i%2], port)
		fields := steady
		if i%troubledOneIn == 0 {
			fields = drifting
		}
		fields += fmt.Sprintf(",utilization_peak=%g,burstiness=%g", rng.Float64(), 1+rng.ExpFloat64())
		for _, age := range statusAges() {
			if i%troubledOneIn == 1 && age < time.Hour {
				break
			}
			heard := now.Add(-age)
			lines = fmt.Appendf(lines, "%s %s,heard=%di,silent_from=%di %d\n",
				series, fields, heard.UnixMilli(), heard.Add(record.SilentAfter).UnixMilli(), heard.UnixNano())
		}
		if (i+1)%seriesPerWrite == 0 {
			check(db.Client.Write(ctx, lines))
			lines = lines[:0]
		}
	}
}

// sampleStatuses gives the fields of the processor's last status for a steady link, and for one that has lost its memory.
func sampleStatuses() (steady, drifting string) {
	persistent := truth.ExactFGN(0.85, 5*window.DefaultSlots, testkit.Rand(1))
	changed := slices.Concat(persistent[:4*window.DefaultSlots], truth.ExactFGN(0.5, window.DefaultSlots, testkit.Rand(2)))
	dir := must(os.MkdirTemp("", "heavytail-bench"))
	defer func() { check(os.RemoveAll(dir)) }()
	config := writeFile(dir, "lrd.toml", "[[processors.lrd]]\npass_through = false\nlink_identity = true\nlink_speed = 1e7\n")
	lastStatus := regexp.MustCompile(`(?s).*\nlrd_link\S* ([^\n]*) \d+\n`)
	ownFields := regexp.MustCompile(`(heard|silent_from|utilization_peak|burstiness)=[^,]*,`)
	fieldsOf := func(noise []float64) string {
		cmd := exec.Command(heavytail, "processor", "--config", config)
		cmd.Stdin = strings.NewReader(testkit.CounterLines("eth0", truth.Scale(noise, 1e6, 1e5), 10*time.Second))
		return ownFields.ReplaceAllString(string(lastStatus.FindSubmatch(must(cmd.Output()))[1]), "")
	}
	return fieldsOf(persistent), fieldsOf(changed)
}
