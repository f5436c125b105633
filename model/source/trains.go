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
	fluidSources
	packetBytes float64
	packetTime  float64 // includes the gap
}

// trainSource is the state of one source.
type trainSource struct {
	kind        *trainKind
	packetsLeft float64 // in the present train
	packetEnd   float64 // when the next packet ends, from the start of the slot
}

type trainStream struct {
	Source
	packets float64
}

func (s *trainStream) Packets() float64 { return s.packets }

// Start implements [Model].
func (t Trains) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(t, slot); err != nil {
		return nil, err
	}
	kinds, err := t.kinds(slot)
	if err != nil {
		return nil, err
	}
	var sources []trainSource
	for i := range kinds {
		for range kinds[i].sources {
			sources = append(sources, newTrainSource(&kinds[i], rng))
		}
	}
	theory := func() Theory { return t.theory(kinds) }
	stream := new(trainStream)
	stream.Source = newSlotSource(theory, func() (bytes float64) {
		stream.packets = 0
		for i := range sources {
			packets := sources[i].advance(rng)
			stream.packets += packets
			bytes += packets * sources[i].kind.packetBytes
		}
		return bytes
	})
	return stream, nil
}

// newTrainSource draws a source's state at a random moment: within a train, or within a pause.
func newTrainSource(kind *trainKind, rng *rand.Rand) trainSource {
	s := trainSource{kind: kind}
	if rng.Float64() < kind.pOn() {
		packets := kind.on.drawResidual(rng) / kind.packetTime
		whole := math.Floor(packets)
		s.packetsLeft = whole + 1
		s.packetEnd = (packets - whole) * kind.packetTime
	} else {
		s.beginTrain(kind.off.drawResidual(rng)+kind.packetTime, rng)
	}
	return s
}

func (s *trainSource) beginTrain(firstPacketEnd float64, rng *rand.Rand) {
	packets := s.kind.on.draw(rng) / s.kind.packetTime
	s.packetsLeft = math.Floor(packets + rng.Float64()) // Rounding at random keeps the mean.
	s.packetEnd = firstPacketEnd
}

// advance moves on by one slot, and counts the packets that end in it.
func (s *trainSource) advance(rng *rand.Rand) (packets float64) {
	for s.packetEnd < 1 {
		fitting := math.Ceil((1 - s.packetEnd) / s.kind.packetTime)
		sent := min(s.packetsLeft, fitting)
		packets += sent
		s.packetsLeft -= sent
		s.packetEnd += sent * s.kind.packetTime
		if s.packetsLeft == 0 {
			s.beginTrain(s.packetEnd+s.kind.off.draw(rng), rng)
		}
	}
	s.packetEnd--
	return packets
}

// kinds deals the sources to the packet sizes, and checks that together they can offer the load.
func (t Trains) kinds(slot time.Duration) ([]trainKind, error) {
	if len(t.PacketSizes) == 0 {
		return nil, errors.New("packet_sizes is empty; list at least one size in bytes")
	}
	var kinds []trainKind
	var events float64
	var busy float64 // the share of the link's time that packets and gaps take
	sizesInUse := t.PacketSizes[:min(t.Sources, len(t.PacketSizes))]
	for i, size := range sizesInUse {
		sources := (t.Sources-i-1)/len(t.PacketSizes) + 1
		kind := t.newKind(sources, size, slot)
		kinds = append(kinds, kind)
		events += kind.eventsPerSlot()
		busy += t.dutyCycle(size) * float64(sources)
	}
	if busy >= 1 {
		return nil, fmt.Errorf("load = %v cannot be reached, as gaps take the rest of the link; "+
			"use a load below %.3f, larger packet_sizes or a smaller gap", t.Load, t.Load/busy)
	}
	return kinds, checkEventsPerSlot(events, "a lower link_rate")
}

// dutyCycle is the share of time that a source with packets of this size must be ON to offer its part of the load.
func (t Trains) dutyCycle(size float64) float64 {
	return t.Load / float64(t.Sources) * (size + t.Gap) / size
}

// newKind makes the shortest train one packet long, and scales the pauses to meet the duty cycle.
func (t Trains) newKind(sources int, size float64, slot time.Duration) trainKind {
	bytesPerSlot := t.LinkRate / 8 * slot.Seconds()
	packetTime := (size + t.Gap) / bytesPerSlot
	cut := math.Ldexp(1, -t.Resolution) // the smallest value of the imitated generator
	on := pareto{alpha: t.AlphaOn, least: packetTime, cut: cut}

	meanPause := on.mean() * (1/t.dutyCycle(size) - 1)
	if t.Correction {
		meanPause *= coarseGeneratorCorrection(t.AlphaOn) / coarseGeneratorCorrection(t.AlphaOff)
	}
	unitPause := pareto{alpha: t.AlphaOff, least: 1, cut: cut}
	off := pareto{alpha: t.AlphaOff, least: meanPause / unitPause.mean(), cut: cut}

	return trainKind{
		fluidSources: fluidSources{sources: sources, rate: size / packetTime, on: on, off: off},
		packetBytes:  size,
		packetTime:   packetTime,
	}
}

// coarseGeneratorCorrection is the heuristic C = (1.19 alpha - 1.166)^-0.027, for alpha > 1.
// It is equation 12 of the note on Pareto packet trains that this model follows.
func coarseGeneratorCorrection(alpha float64) float64 { return math.Pow(1.19*alpha-1.166, -0.027) }

func (t Trains) theory(kinds []trainKind) Theory {
	theory := Theory{
		Hurst:    (3 - min(t.AlphaOn, t.AlphaOff, 2)) / 2,
		AlphaOn:  t.AlphaOn,
		AlphaOff: t.AlphaOff,
		Lumpy:    true,
	}
	fluids := make([]fluidSources, len(kinds))
	for i, kind := range kinds {
		fluids[i] = kind.fluidSources
		theory.Mean += kind.mean()
		theory.POn += kind.pOn() * float64(kind.sources) / float64(t.Sources)
	}
	return theory.withRateSpectrum(sumOfSpectra(fluids))
}
