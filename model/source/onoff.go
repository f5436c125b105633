package source

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"time"
)

// finiteVarianceAlpha is the tail index that Taqqu, Willinger and Sherman give to any period of finite variance.
const finiteVarianceAlpha = 2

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
	kinds, err := o.kinds(slot)
	if err != nil {
		return nil, err
	}
	var events float64
	for _, kind := range kinds {
		events += kind.eventsPerSlot()
	}
	if err := checkEventsPerSlot(events, "fewer sources or longer periods"); err != nil {
		return nil, err
	}
	size := eventBlockSize(events)
	adders := make([]func([]float64), len(kinds))
	for i, kind := range kinds {
		adders[i] = kind.start(size, rng)
	}
	theory := func() Theory { return onOffTheory(kinds) }
	return newBlockSource(theory, size, func(block []float64) {
		clear(block)
		for _, add := range adders {
			add(block)
		}
	}), nil
}

// kinds checks and lists the model's own kind of source, and then those of Mix.
func (o OnOff) kinds(slot time.Duration) ([]fluidSources, error) {
	first, err := o.asFluid(slot)
	if err != nil {
		return nil, err
	}
	kinds := []fluidSources{first}
	for i, entry := range o.Mix {
		kind, err := entry.withDefaults(o.OnOffType).asFluid(slot)
		if err != nil {
			return nil, fmt.Errorf("mix entry %d: %w", i+1, err)
		}
		kinds = append(kinds, kind)
	}
	return kinds, nil
}

// withDefaults takes from base each field that t leaves at zero.
func (t OnOffType) withDefaults(base OnOffType) OnOffType {
	return OnOffType{
		Sources:  cmp.Or(t.Sources, base.Sources),
		PeakRate: cmp.Or(t.PeakRate, base.PeakRate),
		OnLaw:    cmp.Or(t.OnLaw, base.OnLaw),
		AlphaOn:  cmp.Or(t.AlphaOn, base.AlphaOn),
		ScaleOn:  cmp.Or(t.ScaleOn, base.ScaleOn),
		MaxOn:    cmp.Or(t.MaxOn, base.MaxOn),
		OffLaw:   cmp.Or(t.OffLaw, base.OffLaw),
		AlphaOff: cmp.Or(t.AlphaOff, base.AlphaOff),
		ScaleOff: cmp.Or(t.ScaleOff, base.ScaleOff),
		MaxOff:   cmp.Or(t.MaxOff, base.MaxOff),
	}
}

// asFluid checks the parameters, and converts them to slots.
func (t OnOffType) asFluid(slot time.Duration) (fluidSources, error) {
	// An exponential side has no use for an index, so it gets one that passes the check.
	if t.OnLaw == "exponential" {
		t.AlphaOn = finiteVarianceAlpha
	}
	if t.OffLaw == "exponential" {
		t.AlphaOff = finiteVarianceAlpha
	}
	if err := checkParameters(t, slot); err != nil {
		return fluidSources{}, err
	}
	off, err := newPeriodLaw("off", t.OffLaw, t.AlphaOff, t.ScaleOff, t.MaxOff, slot)
	if err != nil {
		return fluidSources{}, err
	}
	on, err := newPeriodLaw("on", t.OnLaw, t.AlphaOn, t.ScaleOn, t.MaxOn, slot)
	if err != nil {
		return fluidSources{}, err
	}
	return fluidSources{sources: t.Sources, rate: t.PeakRate * slot.Seconds(), on: on, off: off}, nil
}

// newPeriodLaw makes the law of one side, "on" or "off". A longest of zero leaves the tail uncut.
func newPeriodLaw(side, name string, alpha float64, scale, longest, slot time.Duration) (periodLaw, error) {
	if name == "exponential" {
		return exponential(inSlots(scale, slot)), nil
	}
	law := pareto{alpha: alpha, least: inSlots(scale, slot)}
	if longest == 0 {
		return law, nil
	}
	if longest <= scale {
		return nil, fmt.Errorf("max_%s = %v is not above scale_%[1]s = %[3]v; raise it or leave it out", side, longest, scale)
	}
	law.cut = math.Pow(float64(scale)/float64(longest), alpha)
	return law, nil
}
