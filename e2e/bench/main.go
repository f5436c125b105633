// Command bench measures the figures of docs/evidence/performance.md, each beside its
// baseline. 'make bench' runs it, on Linux. Arguments choose among its parts.
package main

import (
	"fmt"
	"log"
	"os"
	"slices"

	"github.com/influxdata/telegraf"
	"github.com/influxdata/telegraf/plugins/common/shim"
)

const heavytail = "bin/heavytail"

// asShim makes this program the baseline: Telegraf's stock shim around a processor that does nothing.
const asShim = "as-shim"

// noopProcessor passes metrics on as they are.
type noopProcessor struct{}

func (noopProcessor) SampleConfig() string                          { return "" }
func (noopProcessor) Apply(in ...telegraf.Metric) []telegraf.Metric { return in }

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func main() {
	if slices.Contains(os.Args, asShim) {
		host := shim.New()
		check(host.AddProcessor(noopProcessor{}))
		check(host.RunProcessor())
		return
	}
	parts := []struct {
		name string
		run  func()
	}{
		{"pipeline", benchPipeline},
		{"dropin", benchDropIn},
		{"release", benchRelease},
		{"speed", benchSpeed},
		{"delay", benchDelay},
		{"memory", benchMemory},
		{"dashboard", benchDashboard},
		{"disk", benchDisk},
		{"warmstart", benchWarmStart},
		{"chain", benchChain},
		{"whittle", benchWhittle},
		{"generate", benchGenerate},
	}
	for _, part := range parts {
		if len(os.Args) == 1 || slices.Contains(os.Args, part.name) {
			fmt.Println("==", part.name)
			part.run()
		}
	}
}
