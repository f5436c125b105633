package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

// timed is the median of five runs, in nanoseconds for each of its units of work.
func timed(units int, work func()) float64 {
	var times []float64
	for range 5 {
		began := time.Now()
		work()
		times = append(times, float64(time.Since(began))/float64(units))
	}
	return sample.Median(times)
}

func chain() {
	rng := rand.New(rand.NewPCG(1, 1))
	ours := func(cores, sources int, on, off float64) float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		x := make([]float64, 50_000_000/sources)
		stream := must(source.Chain{Sources: sources, AlphaOn: on, AlphaOff: off, SourceRate: 1}.Start(time.Second, rng))
		return timed(sources*len(x), func() { stream.Fill(x) })
	}
	literal, fast := timed(100*30_000, func() { truth.LiteralChain(100, 1.5, 1.75, 30_000, rng) }), ours(1, 100, 1.5, 1.75)
	fmt.Printf("100 sources, one core: %.2f ns a source-slot; literal %.1f; %.0f times\n", fast, literal, literal/fast)
	fmt.Printf("2,000 sources: %.2f ns on one core, %.2f on two\n", ours(1, 2000, 1.5, 1.75), ours(2, 2000, 1.5, 1.75))
	fmt.Printf("alpha 1.1, with a fifth of the transitions in equilibrium: %.2f ns\n", ours(1, 100, 1.1, 1.1))
}

// plainWhittle takes Newton steps as the product does, but works out the
// spectrum afresh at every frequency, from seven aliases and their remainder.
func plainWhittle(x []float64) float64 {
	coefficients := fourier.NewFFT(len(x)).Coefficients(nil, x)[1 : len(x)/2]
	objective := func(h float64) float64 {
		var ratios, logs float64
		for i, c := range coefficients {
			omega, sum := 2*math.Pi*float64(i+1)/float64(len(x)), 0.0
			for k := -3.0; k <= 3; k++ {
				sum += math.Pow(math.Abs(omega+2*math.Pi*k), -2*h-1)
			}
			sum += (math.Pow(7*math.Pi+omega, -2*h) + math.Pow(7*math.Pi-omega, -2*h)) / (4 * math.Pi * h)
			spectrum := (1 - math.Cos(omega)) * sum
			ratios, logs = ratios+real(c*cmplx.Conj(c))/spectrum, logs+math.Log(spectrum)
		}
		return math.Log(ratios) + logs/float64(len(coefficients))
	}
	const step = 1e-3
	h := 0.7
	for change := 1.0; math.Abs(change) > 2e-5; h += change {
		below, here, above := objective(h-step), objective(h), objective(h+step)
		change = -step * (above - below) / (2 * (above - 2*here + below))
	}
	return h
}

func whittle() {
	x := truth.ExactFGN(0.8, 4096, rand.New(rand.NewPCG(1, 1)))
	var ours, plain float64
	fast := timed(200*1000, func() {
		for range 200 {
			ours = must(estimate.HurstBy(estimate.Whittle, x)).Value
		}
	})
	slow := timed(10*1000, func() {
		for range 10 {
			plain = plainWhittle(x)
		}
	})
	fmt.Printf("4,096 slots: %.0f µs (H %.4f); afresh %.0f µs (H %.4f); %.0f times\n", fast, ours, slow, plain, slow/fast)
}

func generate() {
	for _, slots := range []string{"1000000", "10000000"} {
		cmd := exec.Command(heavytail, strings.Fields("generate --model chain --set sources=500 --set alpha_on=1.2 --set alpha_off=1.2 --slots "+slots)...)
		began, peak, done := time.Now(), 0.0, make(chan error, 1)
		check(cmd.Start())
		go func() { done <- cmd.Wait() }()
		for len(done) == 0 {
			peak = max(peak, peakKiB(cmd.Process.Pid))
			time.Sleep(10 * time.Millisecond)
		}
		check(<-done)
		fmt.Printf("%s slots of 500 sources: %.1f s, %.0f MiB resident\n", slots, time.Since(began).Seconds(), peak/1024)
	}
}
