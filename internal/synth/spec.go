// Package synth turns an [[inputs.heavytail]] block into timestamped points. The
// input, generate and backfill all draw from it.
package synth

import (
	"errors"
	"fmt"
	"hash/fnv"
	"maps"
	"math/rand/v2"
	"strings"
	"time"
	"unicode"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth/catalog"
	"github.com/heavytail/heavytail/model/source"
)

// Spec is one [[inputs.heavytail]] block.
type Spec struct {
	Name       string            `toml:"name"`
	ModelName  string            `toml:"model"`
	Slot       time.Duration     `toml:"slot"`
	Seed       int64             `toml:"seed"`
	MaxCatchUp int               `toml:"max_catch_up"`
	Tags       map[string]string `toml:"tags"`
	// Fit is GoodFit or PoorFit for a twin. It is only passed on, for the dashboard Compare.
	Fit string `toml:"fit"`

	Unit           float64        `toml:"unit"`
	Ceiling        float64        `toml:"ceiling"`
	CycleAmplitude float64        `toml:"cycle_amplitude"`
	CyclePeriod    time.Duration  `toml:"cycle_period"`
	CyclePeak      time.Duration  `toml:"cycle_peak"`
	Profile        []float64      `toml:"profile"`
	ProfilePeriod  time.Duration  `toml:"profile_period"`
	CarryRounding  bool           `toml:"carry_rounding"`
	Schedule       []strict.Table `toml:"schedule"`

	Model   source.Model
	changes []*change
	profile *Profile // nil if there is none
}

// The values of the key fit.
const (
	GoodFit = "good"
	PoorFit = "poor"
)

const (
	shortestSlot = time.Microsecond
	longestSlot  = 24 * time.Hour
	maxUnit      = 1e15

	// By default a feed makes up for a pause of defaultCatchUpTime or of defaultCatchUpSlots, whichever is
	// longer. More would leave fewer gaps, and send Telegraf a larger burst after a suspend.
	defaultCatchUpTime  = time.Minute
	defaultCatchUpSlots = 4096
)

// Decode reads a block and checks that its model can start.
func Decode(table strict.Table) (*Spec, error) {
	s, err := DecodeUntried(table)
	if err != nil {
		return nil, err
	}
	_, err = s.Model.Start(s.Slot, s.random(0))
	return s, err
}

// DecodeUntried is for a caller that starts the model at once, which can take milliseconds.
func DecodeUntried(table strict.Table) (*Spec, error) {
	s := &Spec{
		Name:        "baseline",
		ModelName:   "chain",
		Slot:        time.Second,
		Unit:        1,
		CyclePeriod: 24 * time.Hour,
		CyclePeak:   14 * time.Hour,
	}
	// The model is read first, because it decides which other keys there are.
	if name, given := table["model"]; given {
		if err := strict.Decode(strict.Table{"model": name}, strict.KeysOf(s)); err != nil {
			return nil, err
		}
	}
	entry, err := catalog.Find(s.ModelName)
	if err != nil {
		return nil, err
	}
	s.Model = entry.New()
	keys := s.blockKeys(entry.Keys(s.Model), table)
	if err := strict.Decode(table, keys); err != nil {
		return nil, explainForeignKey(err, entry)
	}
	if _, given := table["seed"]; !given {
		// Blocks that differ only in name should not move in step.
		hash := fnv.New32a()
		_, _ = hash.Write([]byte(s.Name))
		s.Seed = int64(hash.Sum32())
	}
	if _, given := table["max_catch_up"]; !given && s.Slot > 0 {
		s.MaxCatchUp = max(defaultCatchUpSlots, int(defaultCatchUpTime/s.Slot))
	}
	if err := s.validate(); err != nil {
		return nil, err
	}
	if err := s.decodeProfile(table); err != nil {
		return nil, err
	}
	return s, s.decodeSchedule(entry, table)
}

// explainForeignKey improves the error for an unknown key if another model takes that key.
func explainForeignKey(err error, entry catalog.Entry) error {
	unknown, ok := errors.AsType[*strict.UnknownKeyError](err)
	if !ok {
		return err
	}
	owners := catalog.Taking(unknown.Key)
	if len(owners) == 0 {
		return err
	}
	ownKeys := strict.Names(entry.Keys(entry.New()))
	return fmt.Errorf("%s belongs to another model (%s); model %q takes: %s",
		unknown.Key, strings.Join(owners, ", "), entry.Name, strings.Join(ownKeys, ", "))
}

func (s *Spec) validate() error {
	switch {
	case s.Name == "" || strings.HasSuffix(s.Name, `\`) || strings.ContainsFunc(s.Name, unicode.IsControl):
		return fmt.Errorf("name = %q cannot be stored as a tag; use one line of text that does not end in a backslash", s.Name)
	case s.Slot < shortestSlot || s.Slot > longestSlot:
		return fmt.Errorf("slot = %q is out of range; use %v to %v", s.Slot, shortestSlot, longestSlot)
	case !(s.CycleAmplitude >= 0 && s.CycleAmplitude <= 1):
		return fmt.Errorf("cycle_amplitude = %v is out of range; use 0 to 1, as a share of the mean", s.CycleAmplitude)
	case !(s.Unit > 0 && s.Unit <= maxUnit):
		return fmt.Errorf("unit = %v is out of range; use a factor above 0, such as the bytes of a packet", s.Unit)
	case !(s.Ceiling >= 0):
		return fmt.Errorf("ceiling = %v is out of range; use the most that a slot may count, or 0 for no limit", s.Ceiling)
	case s.CyclePeriod <= 0:
		return fmt.Errorf("cycle_period = %q is out of range; use a length of time such as \"24h\"", s.CyclePeriod)
	case s.Fit != "" && s.Fit != GoodFit && s.Fit != PoorFit:
		return fmt.Errorf("fit = %q is not known; use %q or %q, or remove the key", s.Fit, GoodFit, PoorFit)
	case s.MaxCatchUp < 1:
		return fmt.Errorf("max_catch_up = %d is out of range; use 1 slot or more", s.MaxCatchUp)
	}
	return nil
}

// Theory is that of the model as it starts, before Unit, the cycle, the profile and the ceiling.
func (s *Spec) Theory() (source.Theory, error) {
	stream, err := s.Model.Start(s.Slot, s.random(0))
	if err != nil {
		return source.Theory{}, err
	}
	return stream.Theory(), nil
}

// Draw gives the values that a feed of that stream would, without the clock, the ceiling or the schedule. It spares the work of the theory.
func (s *Spec) Draw(slots int, stream uint64) ([]float64, error) {
	src, err := s.Model.Start(s.Slot, s.random(stream))
	if err != nil {
		return nil, err
	}
	values := make([]float64, slots)
	src.Fill(values)
	floats.Scale(s.Unit, values)
	return values, nil
}

// random gives the generator for one of the seed's independent streams.
func (s *Spec) random(stream uint64) *rand.Rand {
	const (
		salt        = 0x6865617679       // "heavy" in ASCII
		goldenRatio = 0x9e3779b97f4a7c15 // 2^64/φ, which spreads neighbouring streams over all the bits
	)
	// PCG takes its seeds as they are, and neighbouring ones would start out alike.
	mix := rand.NewPCG(uint64(s.Seed), salt)
	high := mix.Uint64()
	low := mix.Uint64() ^ (stream * goldenRatio)
	return rand.New(rand.NewPCG(high, low))
}

// Series is the block's series in the given measurement.
func (s *Spec) Series(measurement string) line.Series {
	tags := map[string]string{}
	maps.Copy(tags, s.Tags)
	tags["name"] = s.Name
	tags["model"] = s.ModelName
	return line.NewSeries(measurement, tags)
}
