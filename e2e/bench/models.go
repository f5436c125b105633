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

// medianNanos is the median of five runs, in nanoseconds for each of its units of work.
func medianNanos(units int, work func()) float64 {
	var times []float64
	for range 5 {
		began := time.Now()
		work()
		times = append(times, float64(time.Since(began))/float64(units))
	}
	return sample.Median(times)
}

func benchChain() {
	const sourceSlotsPerRun = 50_000_000
	const literalSlots = 30_000 // fewer, as the literal simulation is slow
	rng := rand.New(rand.NewPCG(1, 1))
	timeChain := func(cores, sources int, alphaOn, alphaOff float64) float64 {
		previous := runtime.GOMAXPROCS(cores)
		defer runtime.GOMAXPROCS(previous)
		x := make([]float64, sourceSlotsPerRun/sources)
		chain := source.Chain{Sources: sources, AlphaOn: alphaOn, AlphaOff: alphaOff, SourceRate: 1}
		stream := must(chain.Start(time.Second, rng))
		return medianNanos(sources*len(x), func() { stream.Fill(x) })
	}
	literal := medianNanos(100*literalSlots, func() { truth.LiteralChain(100, 1.5, 1.75, literalSlots, rng) })
	fast := timeChain(1, 100, 1.5, 1.75)
	fmt.Printf("100 sources, one core: %.2f ns a source-slot; literal %.1f; %.0f times\n", fast, literal, literal/fast)
	oneCore := timeChain(1, 2000, 1.5, 1.75)
	twoCores := timeChain(2, 2000, 1.5, 1.75)
	fmt.Printf("2,000 sources: %.2f ns on one core, %.2f on two\n", oneCore, twoCores)
	fmt.Printf("alpha 1.1, with a fifth of the transitions in equilibrium: %.2f ns\n", timeChain(1, 100, 1.1, 1.1))
}

// fgnSpectrum is the spectrum of fractional Gaussian noise up to a factor, for 0 < omega < π and 0 < h < 1:
//
//	(1 - cos ω) Σ |ω + 2πk|^(-2h-1)
//
// It sums the seven terms with |k| ≤ 3, and takes the rest as an integral.
func fgnSpectrum(omega, h float64) float64 {
	sum := 0.0
	for k := -3.0; k <= 3; k++ {
		sum += math.Pow(math.Abs(omega+2*math.Pi*k), -2*h-1)
	}
	sum += (math.Pow(7*math.Pi+omega, -2*h) + math.Pow(7*math.Pi-omega, -2*h)) / (4 * math.Pi * h)
	return (1 - math.Cos(omega)) * sum
}

// plainWhittle takes Newton steps as the product does, but works out the spectrum afresh at every frequency.
func plainWhittle(x []float64) float64 {
	coefficients := fourier.NewFFT(len(x)).Coefficients(nil, x)[1 : len(x)/2]
	objective := func(h float64) float64 {
		var ratios, logs float64
		for i, c := range coefficients {
			omega := 2 * math.Pi * float64(i+1) / float64(len(x))
			spectrum := fgnSpectrum(omega, h)
			ratios += real(c*cmplx.Conj(c)) / spectrum
			logs += math.Log(spectrum)
		}
		return math.Log(ratios) + logs/float64(len(coefficients))
	}
	const (
		step      = 1e-3 // of the finite differences
		tolerance = 2e-5 // below the four decimals that are printed
	)
	h := 0.7
	change := 1.0
	for math.Abs(change) > tolerance {
		below := objective(h - step)
		here := objective(h)
		above := objective(h + step)
		change = -step * (above - below) / (2 * (above - 2*here + below))
		h += change
	}
	return h
}

// microsPerCall times a call that is too short to be timed alone.
func microsPerCall(calls int, call func()) float64 {
	const nanosPerMicro = 1000
	return medianNanos(calls*nanosPerMicro, func() {
		for range calls {
			call()
		}
	})
}

func benchWhittle() {
	x := truth.ExactFGN(0.8, 4096, rand.New(rand.NewPCG(1, 1)))
	var ours, plain float64
	fast := microsPerCall(200, func() { ours = must(estimate.HurstBy(estimate.Whittle, x)).Value })
	slow := microsPerCall(10, func() { plain = plainWhittle(x) })
	fmt.Printf("4,096 slots: %.0f µs (H %.4f); afresh %.0f µs (H %.4f); %.0f times\n", fast, ours, slow, plain, slow/fast)
}

func benchGenerate() {
	const args = "generate --model chain --set sources=500 --set alpha_on=1.2 --set alpha_off=1.2 --slots "
	for _, slots := range []string{"1000000", "10000000"} {
		cmd := exec.Command(heavytail, strings.Fields(args+slots)...)
		began := time.Now()
		check(cmd.Start())
		done := make(chan error, 1)
		go func() { done <- cmd.Wait() }()
		// The peak can only be read while the process lives.
		peak := 0.0
		for len(done) == 0 {
			peak = max(peak, peakKiB(cmd.Process.Pid))
			time.Sleep(10 * time.Millisecond)
		}
		check(<-done)
		fmt.Printf("%s slots of 500 sources: %.1f s, %.0f MiB resident\n", slots, time.Since(began).Seconds(), peak/1024)
	}
}
