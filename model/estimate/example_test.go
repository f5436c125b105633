package estimate_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

func ExampleAnalyze() {
	stream, err := source.Chain{Sources: 1, AlphaOn: 1.4, AlphaOff: 1.8, SourceRate: 1500}.Start(time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	bytes := make([]float64, 1<<17)
	stream.Fill(bytes)

	r := estimate.Analyze(estimate.Window{Values: bytes, Slot: 1}, estimate.Options{})
	fmt.Printf("%s, %s rule: alpha on %.1f, off %.1f; power law: %t\n", r.Status, r.Rule, r.On.Alpha.Value, r.Off.Alpha.Value, r.On.PowerLaw)
	// Output: ok, idle rule: alpha on 1.4, off 1.8; power law: true
}

// A counter is polled each second, and its one sender starts and stops at any moment between the polls.
func ExampleAnalyze_polledSender() {
	sender := source.OnOff{OnOffType: source.OnOffType{
		Sources: 1, PeakRate: 1e6,
		OnLaw: "pareto", AlphaOn: 1.5, ScaleOn: time.Second,
		OffLaw: "pareto", AlphaOff: 1.7, ScaleOff: time.Second,
	}}
	stream, err := sender.Start(time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	bytes := make([]float64, 1<<20)
	stream.Fill(bytes)

	r := estimate.Analyze(estimate.Window{Values: bytes, Slot: 1}, estimate.Options{Polled: true})
	truth := stream.Theory()
	fmt.Printf("alpha on %.1f, truth %.1f\n", r.On.Alpha.Value, truth.AlphaOn)
	fmt.Printf("alpha off %.1f, truth %.1f\n", r.Off.Alpha.Value, truth.AlphaOff)
	fmt.Printf("ON share %.2f, truth %.2f\n", r.POn, truth.POn)
	fmt.Printf("%+v\n", r.Sender)
	// Output:
	// alpha on 1.5, truth 1.5
	// alpha off 1.7, truth 1.7
	// ON share 0.55, truth 0.55
	// {WithinSlots:true Steady:true ShortPauses:false ShortBursts:false}
}

// A busy link never idles, so its senders' periods do not show. Their tail index follows from the Hurst exponent.
func ExampleAnalyze_busyLink() {
	link := source.OnOff{OnOffType: source.OnOffType{
		Sources: 50, PeakRate: 1e6,
		OnLaw: "pareto", AlphaOn: 1.4, ScaleOn: time.Second,
		OffLaw: "exponential", ScaleOff: 10 * time.Second,
	}}
	stream, err := link.Start(time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	bytes := make([]float64, 1<<18)
	stream.Fill(bytes)

	r := estimate.Analyze(estimate.Window{Values: bytes, Slot: 1}, estimate.Options{})
	fmt.Printf("%s rule, long memory: %t\n", r.Rule, r.LongMemory)
	fmt.Printf("implied alpha %.1f, truth %.1f\n", r.AlphaImplied.Value, link.AlphaOn)
	// Output:
	// level rule, long memory: true
	// implied alpha 1.3, truth 1.4
}

// One Analyzer serves every window of a series, and each window hands its choices on to the next.
func ExampleAnalyzer() {
	stream, err := source.FGN{Hurst: 0.8, Mean: 1000, StdDev: 100}.Start(time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	const window, step = 1 << 16, 1 << 14
	bytes := make([]float64, window+2*step)
	stream.Fill(bytes)

	var analyzer estimate.Analyzer
	var options estimate.Options
	for from := 0; from+window <= len(bytes); from += step {
		r := analyzer.Analyze(estimate.Window{Values: bytes[from : from+window], Slot: 1}, options)
		options.Previous = r.Choices
		fmt.Printf("from slot %d: H %.1f, truth 0.8\n", from, r.Hurst.Value)
	}
	// Output:
	// from slot 0: H 0.8, truth 0.8
	// from slot 16384: H 0.8, truth 0.8
	// from slot 32768: H 0.8, truth 0.8
}

func ExampleHurst() {
	stream, err := source.FGN{Hurst: 0.8, Mean: 1000, StdDev: 100}.Start(time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	bytes := make([]float64, 1<<16)
	stream.Fill(bytes)

	h, err := estimate.Hurst(bytes)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("H %.2f (%.2f to %.2f), truth 0.80\n", h.Value, h.Lo, h.Hi)
	// Output: H 0.80 (0.79 to 0.81), truth 0.80
}

func ExampleHurstBy() {
	stream, err := source.FGN{Hurst: 0.7, Mean: 1000, StdDev: 100}.Start(time.Second, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	bytes := make([]float64, 1<<16)
	stream.Fill(bytes)

	for _, method := range []estimate.Method{estimate.Whittle, estimate.DFA, estimate.AggVar} {
		h, err := estimate.HurstBy(method, bytes)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: H %.1f, truth 0.7\n", method, h.Value)
	}
	// Output:
	// whittle: H 0.7, truth 0.7
	// dfa: H 0.7, truth 0.7
	// aggvar: H 0.7, truth 0.7
}

// The caller says how many of the largest values make up the tail.
func ExampleHill() {
	rng := rand.New(rand.NewPCG(1, 2))
	sizes := make([]float64, 100_000)
	for i := range sizes {
		sizes[i] = math.Pow(1-rng.Float64(), -1/1.5) // Pareto, with an index of 1.5
	}

	tail, err := estimate.Hill(sizes, len(sizes)/10)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("alpha %.1f, truth 1.5\n", tail.Alpha.Value)
	// Output: alpha 1.5, truth 1.5
}

// TailIndex finds the tail itself, tests that it is a power law, and allows for whole numbers.
func ExampleTailIndex() {
	rng := rand.New(rand.NewPCG(1, 2))
	packets := make([]float64, 100_000)
	for i := range packets {
		packets[i] = math.Floor(math.Pow(1-rng.Float64(), -1/1.5)) // Pareto, with an index of 1.5, rounded down
	}

	tail, err := estimate.TailIndex(packets)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("alpha %.1f, truth 1.5; power law: %t\n", tail.Alpha.Value, tail.PowerLaw)
	// Output: alpha 1.5, truth 1.5; power law: true
}

// A week of traffic teaches the daily cycle, which is then divided out of it.
func ExampleSeason() {
	const slotsPerDay = 24 * 60
	rng := rand.New(rand.NewPCG(1, 2))
	week := make([]float64, 7*slotsPerDay)
	for i := range week {
		cycle := 1 - 0.5*math.Cos(2*math.Pi*float64(i)/slotsPerDay)
		week[i] = cycle * (1000 + 50*rng.NormFloat64())
	}
	end := time.Date(2024, time.January, 8, 0, 0, 0, 0, time.UTC)
	fmt.Printf("deviation with the cycle: %.2f of the mean\n", stat.StdDev(week, nil)/stat.Mean(week, nil))

	season := estimate.NewSeason(24*time.Hour, time.Minute)
	season.Learn(week, end)
	mean, removed := season.Remove(week, end)
	fmt.Printf("removed: %t; deviation %.2f, truth 0.05\n", removed, stat.StdDev(week, nil)/mean)
	// Output:
	// deviation with the cycle: 0.36 of the mean
	// removed: true; deviation 0.05, truth 0.05
}
