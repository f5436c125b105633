package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/heavytail/heavytail/model/source"
)

const (
	deviceName   = "polled"
	fineSlot     = 10 * time.Millisecond
	slotsPerPoll = 10 // the processor's default peak_slot is then fineSlot
	pollInterval = slotsPerPoll * fineSlot
)

// packetSizes is the simple Internet mix: 40, 576 and 1500 bytes, as 7 to 4 to 1.
var packetSizes = []int64{40, 40, 40, 40, 40, 40, 40, 576, 576, 576, 576, 1500}

// device is a link whose every fine slot is known. Its packets follow Ryu and Lowen's fit to an Ethernet
// trace, which is not the law that the peak's estimate assumes.
type device struct {
	packets source.Source
	rng     *rand.Rand
	total   int64
}

func newDevice(rng *rand.Rand) (*device, error) {
	model := source.FBNDP{Sources: 3}
	packets, err := model.Start(fineSlot, rng)
	return &device{packets: packets, rng: rng}, err
}

// poll gives, as line protocol, the fine slots of the poll that ends then, and one reading of the counter.
// The shipped config shows the processor only the counter.
func (d *device) poll(end time.Time) string {
	var lines strings.Builder
	counts := make([]float64, slotsPerPoll)
	d.packets.Fill(counts)
	for i, count := range counts {
		var bytes int64
		for range int(count) {
			bytes += packetSizes[d.rng.IntN(len(packetSizes))]
		}
		d.total += bytes
		slotEnd := end.Add(time.Duration(i+1)*fineSlot - pollInterval)
		fmt.Fprintf(&lines, "demo_truth fine=%di %d\n", bytes, slotEnd.UnixNano())
	}
	fmt.Fprintf(&lines, "net,interface=%s bytes_recv=%di %d\n", deviceName, d.total, end.UnixNano())
	return lines.String()
}

// runDevice feeds Telegraf's inputs.execd. Each run has a fresh seed, so that no lucky one is on show.
func runDevice(ctx context.Context, out io.Writer) error {
	d, err := newDevice(rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())))
	if err != nil {
		return err
	}
	for end := time.Now().Truncate(pollInterval); ctx.Err() == nil; end = end.Add(pollInterval) {
		time.Sleep(time.Until(end))
		if _, err := io.WriteString(out, d.poll(end)); err != nil {
			return err
		}
	}
	return nil
}
