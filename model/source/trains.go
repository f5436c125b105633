package source

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"
)

// Trains is sources that send Pareto-sized trains of packets at the link's rate,
// with Pareto pauses chosen so that together they offer a target load. A slot
// holds the bytes of the packets that end in it. Trains of different sources may
// overlap: this is the traffic offered to the link, before any queue.
//
// Both laws are cut where a uniform generator of the given resolution would cut
// them, and their means are the truncated ones. A train is rounded to whole
// packets at random, which keeps its mean. The Source is a [PacketSource], and its
// spectrum is that of the same trains as fluid, which holds for slots of many packets.
type Trains struct {
	Sources     int       `toml:"sources" range:"[1, 1e5]" doc:"number of sources"`
	LinkRate    float64   `toml:"link_rate" range:"[1, 1e13]" doc:"bits per second"`
	Load        float64   `toml:"load" range:"(0, 1)" doc:"share of the link's rate that packets should fill"`
	PacketSizes []float64 `toml:"packet_sizes" range:"[1, 1e6]" doc:"bytes per packet, dealt to the sources in turn"`
	Gap         float64   `toml:"gap" range:"[0, 1e6]" doc:"bytes of link time between the packets of a train"`
	AlphaOn     float64   `toml:"alpha_on" range:"(1, 10]" doc:"tail index of train sizes"`
	AlphaOff    float64   `toml:"alpha_off" range:"(1, 10]" doc:"tail index of pauses"`
	Resolution  int       `toml:"resolution" range:"[8, 53]" doc:"bits of the uniform generator that is imitated; fewer cut the tails sooner"`
	Correction  bool      `toml:"correction" doc:"scale the means by C = (1.19 alpha - 1.166)^-0.027, a heuristic for coarse generators; here it only moves the load off target"`
}

// PacketSource is a Source of bytes that also counts packets.
type PacketSource interface {
	Source
	// Packets is the number of packets in the last slot filled.
	Packets() float64
}

// trainKind is the sources of one packet size. Lengths are in slots.
type trainKind struct {
	fluid
	bytes, packetTime float64
}

type trainSource struct {
	kind *trainKind
	left float64 // packets of the present train
	next float64 // when the next one ends, from the start of the slot
}

type trainStream struct {
	Source
	packets float64
}

func (s *trainStream) Packets() float64 { return s.packets }

// Start implements [Model].
func (t Trains) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	kinds, err := t.kinds(slot)
	if err != nil {
		return nil, err
	}
	var sources []trainSource
	for i := range kinds {
		k := &kinds[i]
		for range k.sources {
			s := trainSource{kind: k}
			if rng.Float64() < k.pOn() {
				rest := k.on.residual(rng) / k.packetTime
				s.left, s.next = math.Floor(rest)+1, (rest-math.Floor(rest))*k.packetTime
			} else {
				s.beginTrain(k.off.residual(rng)+k.packetTime, rng)
			}
			sources = append(sources, s)
		}
	}
	stream := new(trainStream)
	stream.Source = bySlot(func() Theory { return t.theory(kinds) }, func() (bytes float64) {
		stream.packets = 0
		for i := range sources {
			packets := sources[i].advance(rng)
			stream.packets, bytes = stream.packets+packets, bytes+packets*sources[i].kind.bytes
		}
		return bytes
	})
	return stream, nil
}

func (s *trainSource) beginTrain(firstEnds float64, rng *rand.Rand) {
	s.left, s.next = math.Floor(s.kind.on.draw(rng)/s.kind.packetTime+rng.Float64()), firstEnds
}

func (s *trainSource) advance(rng *rand.Rand) (packets float64) {
	for s.next < 1 {
		n := min(s.left, math.Ceil((1-s.next)/s.kind.packetTime))
		packets, s.left, s.next = packets+n, s.left-n, s.next+n*s.kind.packetTime
		if s.left == 0 {
			s.beginTrain(s.next+s.kind.off.draw(rng), rng)
		}
	}
	s.next--
	return packets
}

func (t Trains) kinds(slot time.Duration) ([]trainKind, error) {
	if err := checkParameters(t, slot); err != nil {
		return nil, err
	}
	if len(t.PacketSizes) == 0 {
		return nil, errors.New("packet_sizes is empty; list at least one size in bytes")
	}
	cut, bytesPerSlot := math.Ldexp(1, -t.Resolution), t.LinkRate/8*slot.Seconds()
	correction := func(alpha float64) float64 { return math.Pow(1.19*alpha-1.166, -0.027) }
	var kinds []trainKind
	var events, busy float64
	for i, size := range t.PacketSizes[:min(t.Sources, len(t.PacketSizes))] {
		k := trainKind{bytes: size, packetTime: (size + t.Gap) / bytesPerSlot}
		k.sources, k.rate, k.on = (t.Sources-i-1)/len(t.PacketSizes)+1, size/k.packetTime, pareto{t.AlphaOn, k.packetTime, cut}
		duty := t.Load / float64(t.Sources) * (size + t.Gap) / size
		pause := k.on.mean() * (1/duty - 1)
		if t.Correction {
			pause *= correction(t.AlphaOn) / correction(t.AlphaOff)
		}
		k.off = pareto{t.AlphaOff, pause / pareto{t.AlphaOff, 1, cut}.mean(), cut}
		kinds, events, busy = append(kinds, k), events+k.eventsPerSlot(), busy+duty*float64(k.sources)
	}
	if busy >= 1 {
		return nil, fmt.Errorf("load = %v cannot be reached, as gaps take the rest of the link; use a load below %.3f, larger packet_sizes or a smaller gap", t.Load, t.Load/busy)
	}
	return kinds, checkWork(events, "a lower link_rate")
}

func (t Trains) theory(kinds []trainKind) Theory {
	theory := Theory{Hurst: (3 - min(t.AlphaOn, t.AlphaOff, 2)) / 2, AlphaOn: t.AlphaOn, AlphaOff: t.AlphaOff, Lumpy: true}
	fluids := make([]fluid, len(kinds))
	for i, k := range kinds {
		fluids[i] = k.fluid
		theory.Mean, theory.POn = theory.Mean+k.mean(), theory.POn+k.pOn()*float64(k.sources)/float64(t.Sources)
	}
	return theory.withRateSpectrum(sumOfSpectra(fluids))
}
