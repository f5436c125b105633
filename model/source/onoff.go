package source

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"time"
)

// OnOffType is one kind of source in an [OnOff] model.
type OnOffType struct {
	Sources  int           `toml:"sources" range:"[1, 1e6]" doc:"number of sources"`
	PeakRate float64       `toml:"peak_rate" range:"(0, 1e12]" doc:"count per second of one ON source"`
	OnLaw    string        `toml:"on_law" range:"pareto | exponential" doc:"law of ON periods"`
	AlphaOn  float64       `toml:"alpha_on" range:"(1, 10]" doc:"tail index of Pareto ON periods"`
	ScaleOn  time.Duration `toml:"scale_on" range:"[1ns, 8760h]" doc:"shortest Pareto ON period, or the mean of exponential ones"`
	MaxOn    time.Duration `toml:"max_on" range:"[1ns, 876000h]" optional:"none" doc:"longest Pareto ON period"`
	OffLaw   string        `toml:"off_law" range:"pareto | exponential" doc:"law of OFF periods"`
	AlphaOff float64       `toml:"alpha_off" range:"(1, 10]" doc:"tail index of Pareto OFF periods"`
	ScaleOff time.Duration `toml:"scale_off" range:"[1ns, 8760h]" doc:"shortest Pareto OFF period, or the mean of exponential ones"`
	MaxOff   time.Duration `toml:"max_off" range:"[1ns, 876000h]" optional:"none" doc:"longest Pareto OFF period"`
}

// OnOff superposes fluid ON/OFF sources in continuous time (Taqqu, Willinger and
// Sherman). Over many sources and then long times it tends to fractional noise
// with H = (3 - min alpha)/2; over long times first, to Lévy-stable noise.
//
// Its Extra theory has limit_variance, the c in their theorems 1 and 2 by which m
// slots sum to a variance of c m^2H. Where a tail is heavy it also has
// stable_alpha, stable_scale and stable_skew: by theorem 3 the centred sum of m
// slots is like m^(1/alpha) times a stable variable of these parameters.
type OnOff struct {
	OnOffType
	Mix []OnOffType `toml:"mix" doc:"further kinds of source, as tables of the keys above; what one leaves out it takes from above"`
}

// Start implements [Model].
func (o OnOff) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	var kinds []fluid
	var events float64
	for i, t := range append([]OnOffType{{}}, o.Mix...) {
		kind, err := t.or(o.OnOffType).fluid(slot)
		if err != nil && i > 0 {
			err = fmt.Errorf("mix entry %d: %w", i, err)
		}
		if err != nil {
			return nil, err
		}
		kinds, events = append(kinds, kind), events+kind.eventsPerSlot()
	}
	if err := checkWork(events, "fewer sources or longer periods"); err != nil {
		return nil, err
	}
	size := eventBlockSize(events)
	adders := make([]func([]float64), len(kinds))
	for i, kind := range kinds {
		adders[i] = kind.start(size, rng)
	}
	return byBlock(func() Theory { return onOffTheory(kinds) }, size, func(block []float64) {
		clear(block)
		for _, add := range adders {
			add(block)
		}
	}), nil
}

func (t OnOffType) or(base OnOffType) OnOffType {
	return OnOffType{
		cmp.Or(t.Sources, base.Sources), cmp.Or(t.PeakRate, base.PeakRate),
		cmp.Or(t.OnLaw, base.OnLaw), cmp.Or(t.AlphaOn, base.AlphaOn), cmp.Or(t.ScaleOn, base.ScaleOn), cmp.Or(t.MaxOn, base.MaxOn),
		cmp.Or(t.OffLaw, base.OffLaw), cmp.Or(t.AlphaOff, base.AlphaOff), cmp.Or(t.ScaleOff, base.ScaleOff), cmp.Or(t.MaxOff, base.MaxOff),
	}
}

func (t OnOffType) fluid(slot time.Duration) (f fluid, err error) {
	// An exponential side has no use for an index.
	if t.OnLaw == "exponential" {
		t.AlphaOn = 2
	}
	if t.OffLaw == "exponential" {
		t.AlphaOff = 2
	}
	if err := checkParameters(t, slot); err != nil {
		return f, err
	}
	law := func(side, name string, alpha float64, scale, most time.Duration) period {
		switch {
		case name == "exponential":
			return exponential(slots(scale, slot))
		case most == 0:
			return pareto{alpha: alpha, least: slots(scale, slot)}
		case most <= scale:
			err = fmt.Errorf("max_%s = %v is not above scale_%[1]s = %[3]v; raise it or leave it out", side, most, scale)
		}
		return pareto{alpha, slots(scale, slot), math.Pow(slots(scale, most), alpha)}
	}
	f = fluid{t.Sources, t.PeakRate * slot.Seconds(), law("on", t.OnLaw, t.AlphaOn, t.ScaleOn, t.MaxOn), law("off", t.OffLaw, t.AlphaOff, t.ScaleOff, t.MaxOff)}
	return f, err
}

// tailOf gives the paper's alpha, which is 2 for a finite variance, and a. For a
// heavy tail, weight is the l in P(length > t) ~ l t^-alpha.
func tailOf(law period) (alpha, a, weight float64) {
	p, isPareto := law.(pareto)
	switch {
	case !isPareto:
		return 2, law.mean() * law.mean() / 2, 0
	case p.cut > 0 || p.alpha > 2:
		return 2, (p.moment(2) - p.mean()*p.mean()) / 2, 0
	}
	weight = math.Pow(p.least, p.alpha)
	return p.alpha, weight * math.Gamma(2-p.alpha) / (p.alpha - 1), weight
}

func onOffTheory(kinds []fluid) Theory {
	var t Theory
	lowest := 2.0
	for _, f := range kinds {
		on, _, _ := tailOf(f.on)
		off, _, _ := tailOf(f.off)
		t.Events += f.eventsPerSlot()
		t.Mean, t.Lumpy, lowest = t.Mean+f.mean(), t.Lumpy || f.lumpy(), min(lowest, on, off)
	}
	// Only the heaviest tails are left in the limits.
	var limit, rightTail, leftTail float64
	for _, f := range kinds {
		for side, pair := range [][2]period{{f.on, f.off}, {f.off, f.on}} {
			if alpha, a, weight := tailOf(pair[0]); alpha == lowest {
				swing, perSlot := f.rate*pair[1].mean()/f.cycle(), float64(f.sources)/f.cycle()
				limit += 2 * swing * swing * a * perSlot / math.Gamma(4-alpha)
				tail := math.Pow(swing, alpha) * weight * perSlot
				rightTail, leftTail = rightTail+tail*float64(1-side), leftTail+tail*float64(side)
			}
		}
	}
	t.Hurst, t.Extra = (3-lowest)/2, []Figure{{"limit_variance", limit}}
	if lowest < 2 {
		c := (1 - lowest) / (math.Gamma(2-lowest) * math.Cos(math.Pi*lowest/2))
		t.Extra = append(t.Extra, Figure{"stable_alpha", lowest}, Figure{"stable_scale", math.Pow((rightTail+leftTail)/c, 1/lowest)},
			Figure{"stable_skew", (rightTail - leftTail) / (rightTail + leftTail)})
	}
	if len(kinds) == 1 {
		on, _ := kinds[0].on.(pareto)
		off, _ := kinds[0].off.(pareto)
		t.POn, t.AlphaOn, t.AlphaOff = kinds[0].pOn(), on.alpha, off.alpha
	}
	return t.withRateSpectrum(sumOfSpectra(kinds))
}

func sumOfSpectra(kinds []fluid) func(nu float64) float64 {
	return func(nu float64) (sum float64) {
		for _, f := range kinds {
			sum += f.spectrum(nu)
		}
		return sum
	}
}
