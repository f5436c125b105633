package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"text/tabwriter"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
)

// printPeaks sets the device's newest estimate beside the truth of the same window.
func printPeaks(ctx context.Context, client *influx.Client) error {
	estimates, err := client.Query(ctx,
		`SELECT n, rate_p99, rate_max, peak_rate, peak_rate_lo, peak_rate_hi FROM lrd WHERE "interface" = '`+deviceName+`' ORDER BY time DESC LIMIT 1`)
	if err != nil {
		return err
	}
	if len(estimates) == 0 {
		return errors.New("no estimate of the polled link reached InfluxDB")
	}
	estimate := lastPoint(estimates[0])
	polls := estimate.cell("n").Int()
	end := estimate.cell("time").Int()
	truths, err := client.Query(ctx, fmt.Sprintf(`SELECT percentile(fine, 99) AS p99 FROM demo_truth WHERE time > %d AND time <= %d`,
		end-polls*int64(pollInterval), end))
	if err != nil {
		return err
	}
	polled, hasPolled := estimate.cell("rate_p99").Float()
	peak, hasPeak := estimate.cell("peak_rate").Float()
	busiest, hasBusiest := estimate.cell("rate_max").Float()
	lo, hasLo := estimate.cell("peak_rate_lo").Float()
	hi, hasHi := estimate.cell("peak_rate_hi").Float()
	if len(truths) == 0 || !hasPolled || !hasPeak || !hasBusiest || !hasLo || !hasHi {
		return errors.New("the peaks of the polled link did not all reach InfluxDB")
	}
	busySlot, _ := lastPoint(truths[0]).cell("p99").Float()
	truth := busySlot / fineSlot.Seconds()
	beside := func(rate float64) string {
		return fmt.Sprintf("%s (%+.0f%%)", unit.Bytes.Rate(rate), 100*(rate/truth-1))
	}

	advice := "The range holds the truth in about nine runs of ten."
	if window.IsVague(lo, hi) {
		advice = "Go by the range, which is wide; faster polls would narrow it."
	}

	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	_, err = fmt.Fprintf(w, "'%s' is generated in slots of %v, and the processor sees only its counter, every %v.\n"+
		"The rate that 1%% of those slots exceed, over %d polls:\n\n"+
		"TRUE PEAK\tRANGE (peak_rate_lo, _hi)\tESTIMATED (peak_rate)\tTHE POLLS' OWN (rate_p99)\tBUSIEST POLL\n%s\t%s to %s\t%s\t%s\t%s\n\n"+
		"The traffic is new in every run. %s\n\n",
		deviceName, fineSlot, pollInterval, polls,
		unit.Bytes.Rate(truth), unit.Bytes.Rate(lo), unit.Bytes.Rate(hi), beside(peak), beside(polled), unit.Bytes.Rate(busiest), advice)
	return errors.Join(err, w.Flush())
}
