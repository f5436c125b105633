package main

import (
	"math/rand/v2"
	"strconv"

	"github.com/heavytail/heavytail/internal/rig/truth"
)

const (
	noiseSlots = 1 << 16
	// All counters read one noise, each this much further on. An odd stride gives the most distinct offsets.
	noiseStride = 613
	// Counters start high, so that they have as many digits as those of a host that has been up for long.
	counterStart = 1 << 40

	firstPollNanos    = 1.7e18
	pollIntervalNanos = 1e10

	otherFields = ",packets_sent=48211734i,packets_recv=51877302i,err_in=0i,err_out=0i,drop_in=12i,drop_out=0i,speed=10000i"
)

// fleet writes polls of inputs.net, whose two byte counters carry fractional noise.
type fleet struct {
	totals [][2]int64 // bytes sent and received, by interface
	noise  []float64
	poll   int
}

func newFleet(interfaces int) *fleet {
	noise := truth.ExactFGN(0.8, noiseSlots, rand.New(rand.NewPCG(1, 1)))
	return &fleet{totals: make([][2]int64, interfaces), noise: truth.Scale(noise, 1e6, 1e5)}
}

// appendPolls appends n polls of every interface. Without all fields, lines are quicker to fill windows with.
func (f *fleet) appendPolls(b []byte, n int, allFields bool) []byte {
	for range n {
		for i := range f.totals {
			b = f.appendLine(b, i, allFields)
		}
		f.poll++
	}
	return b
}

// appendLine advances the counters of interface i and appends them.
func (f *fleet) appendLine(b []byte, i int, allFields bool) []byte {
	b = append(b, "net,host=collector-01,interface=eth"...)
	b = strconv.AppendInt(b, int64(i), 10)
	for k, key := range [...]string{" bytes_sent=", ",bytes_recv="} {
		offset := (2*i + k) * noiseStride
		f.totals[i][k] += int64(f.noise[(f.poll+offset)%len(f.noise)])
		b = append(b, key...)
		b = strconv.AppendInt(b, counterStart+f.totals[i][k], 10)
		b = append(b, 'i')
	}
	if allFields {
		b = append(b, otherFields...)
	}
	b = append(b, ' ')
	b = strconv.AppendInt(b, firstPollNanos+int64(f.poll)*pollIntervalNanos, 10)
	return append(b, '\n')
}
