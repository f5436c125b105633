package truth

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sort"
	"time"
)

// Port is an ordinary port of a switch, whose counter is exact. Every figure of it follows by subtraction.
type Port struct {
	Name  string // says what it carries
	Poll  time.Duration
	Speed float64 // in bytes per second
	// Stamps are the times of the polls since the first, and Totals the bytes up to each.
	Stamps []time.Duration
	Totals []float64
}

// load adds bytes to the polls that end at the given seconds.
type load struct {
	name string
	add  func(amounts, ends []float64, speed float64, rng *rand.Rand)
}

var backgrounds = []load{
	{"silent", func([]float64, []float64, float64, *rand.Rand) {}},
	{"keep-alives", addKeepAlives},
	{"broadcasts", func(amounts, ends []float64, speed float64, rng *rand.Rand) {
		addKeepAlives(amounts, ends, speed, rng)
		for at := 0.0; at < ends[len(ends)-1]; at += 200 * rng.ExpFloat64() {
			addBurst(amounts, ends, at, 0, 60)
		}
	}},
	{"chatter", steadyLoad(2e-5, 0.5)},
	{"stream", steadyLoad(0.01, 0.001)},
	{"busy", steadyLoad(0.1, 0.2)},
}

var jobs = []load{
	{"no job", func([]float64, []float64, float64, *rand.Rand) {}},
	{"cron", recurringJob(300, 15)},
	{"hourly job", recurringJob(3600, 200)},
	{"backup", recurringJob(8*3600, 5000)},
	{"one transfer", recurringJob(math.Inf(1), 20)},
	{"failover", func(amounts, ends []float64, speed float64, rng *rand.Rand) {
		from := rng.IntN(len(amounts) - 1)
		steadyLoad(0.2, 0.2)(amounts[from:], ends[from:], speed, rng)
	}},
}

// addBurst spreads bytes evenly over a stretch of time.
func addBurst(amounts, ends []float64, from, lasts, bytes float64) {
	lasts = max(lasts, 1e-3)
	for i := max(1, sort.SearchFloat64s(ends, from)); i < len(ends) && ends[i-1] < from+lasts; i++ {
		amounts[i] += bytes * (min(ends[i], from+lasts) - max(ends[i-1], from)) / lasts
	}
}

func addKeepAlives(amounts, ends []float64, _ float64, rng *rand.Rand) {
	period := []float64{2, 5, 25, 30, 60}[rng.IntN(5)]
	size := float64(60 + rng.IntN(400))
	for at := period * rng.Float64(); at < ends[len(ends)-1]; at += period {
		addBurst(amounts, ends, at, 0, size)
	}
}

// steadyLoad is about a share of the speed, with long memory and a relative deviation.
func steadyLoad(share, deviation float64) func([]float64, []float64, float64, *rand.Rand) {
	return func(amounts, ends []float64, speed float64, rng *rand.Rand) {
		rate := share * speed * (0.5 + rng.Float64())
		for i, noise := range ExactFGN(0.8, len(amounts), rng)[1:] {
			amounts[i+1] += rate * math.Exp(deviation*noise) * (ends[i+1] - ends[i])
		}
	}
}

// recurringJob runs at up to two thirds of the speed, for up to so many seconds in each period.
func recurringJob(period, longest float64) func([]float64, []float64, float64, *rand.Rand) {
	return func(amounts, ends []float64, speed float64, rng *rand.Rand) {
		last := ends[len(ends)-1]
		lasts := longest * (0.1 + 0.9*rng.Float64())
		rate := speed * (0.1 + 0.5*rng.Float64())
		for at := min(period, last) * rng.Float64(); at < last; at += period {
			addBurst(amounts, ends, at, lasts, rate*lasts*(0.9+0.2*rng.Float64()))
		}
	}
}

// DrawPort mixes a background, a job and a poll. Each poll is late by up to the share jitter of the interval.
func DrawPort(polls int, jitter float64, rng *rand.Rand) Port {
	background := backgrounds[rng.IntN(len(backgrounds))]
	job := jobs[rng.IntN(len(jobs))]
	p := Port{Poll: time.Second * []time.Duration{10, 15, 30, 45, 60, 300}[rng.IntN(6)], Speed: 1.25e8}
	p.Name = fmt.Sprintf("%s, %s, polls of %v", background.name, job.name, p.Poll)

	ends := make([]float64, polls+1)
	for i := range ends {
		late := time.Duration(jitter * rng.Float64() * float64(p.Poll))
		p.Stamps = append(p.Stamps, time.Duration(i)*p.Poll+late.Round(time.Millisecond))
		ends[i] = p.Stamps[i].Seconds()
	}
	amounts := make([]float64, len(ends))
	background.add(amounts, ends, p.Speed, rng)
	job.add(amounts, ends, p.Speed, rng)
	p.Totals = []float64{0}
	for i := 1; i < len(ends); i++ {
		p.Totals = append(p.Totals, p.Totals[i-1]+math.Round(min(amounts[i], p.Speed*(ends[i]-ends[i-1]))))
	}
	return p
}

// Rates are the bytes per second of each poll.
func (p Port) Rates() []float64 {
	rates := make([]float64, len(p.Totals)-1)
	for i := range rates {
		rates[i] = (p.Totals[i+1] - p.Totals[i]) / (p.Stamps[i+1] - p.Stamps[i]).Seconds()
	}
	return rates
}

// Mean is the bytes per second from the first poll to the last.
func (p Port) Mean() float64 {
	last := len(p.Totals) - 1
	return p.Totals[last] / (p.Stamps[last] - p.Stamps[0]).Seconds()
}

// Lines are the polls as SNMP gives them, under a port's name.
func (p Port) Lines(name string, start time.Time) []string {
	const base = 1 << 42
	lines := make([]string, len(p.Totals))
	for i, total := range p.Totals {
		lines[i] = fmt.Sprintf("interface,ifName=%s,source=sw1 ifHCInOctets=%.0fi,ifHighSpeed=%.0fi %d\n",
			name, base+total, p.Speed*8/1e6, start.Add(p.Stamps[i]).UnixNano())
	}
	return lines
}
