package guess

import (
	"slices"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
	"github.com/heavytail/heavytail/internal/unit"
)

// statedSpeed is a field or a tag that may hold the speed.
type statedSpeed struct {
	key, name string // the name says the unit, and is the measurement's where the field is only "value"
	highest   float64
}

func (g *group) speeds() (all []statedSpeed) {
	for _, b := range g.candidates(vocabulary.Speed, "") {
		// One that changes at most polls is measured, and so no port's speed.
		if b.numbers > 0 && b.moves <= b.numbers/2 && b.highest > 0 {
			all = append(all, statedSpeed{b.field, b.Name, g.highestSpeed(func(s *series) float64 { return s.fields[b.field].highestOrZero() })})
		}
	}
	for _, key := range g.tagKeys() {
		isField := slices.ContainsFunc(g.ofMeasurement, func(s *series) bool { return s.fields[key] != nil })
		if vocabulary.OfField("", key).Role == vocabulary.Speed && !isField {
			highest := g.highestSpeed(func(s *series) float64 {
				value, _ := line.Number([]byte(s.tags[key]))
				return value.Float()
			})
			all = append(all, statedSpeed{key, key, highest})
		}
	}
	// ifSpeed ends at 4.3 Gbit/s.
	slices.SortStableFunc(all, func(a, b statedSpeed) int { return first(a.name != "ifSpeed", b.name != "ifSpeed") })
	return slices.DeleteFunc(all, func(s statedSpeed) bool { return s.highest == 0 })
}

func (t *trace) highestOrZero() float64 {
	if t == nil {
		return 0
	}
	return t.highest
}

// highestSpeed is over the whole measurement, in which a name has one unit. It passes over the value that means unknown.
func (g *group) highestSpeed(of func(*series) float64) (highest float64) {
	for _, s := range g.ofMeasurement {
		if speed := of(s); speed != range32-1 {
			highest = max(highest, speed)
		}
	}
	return highest
}

// chooseSpeed puts the best field or tag that holds a speed into the table, and further ones as long as the names say their units.
func (g *group) chooseSpeed() {
	t := &g.table
	for _, speed := range g.speeds() {
		bits, isSure := g.unitOfSpeed(speed)
		if bits == mapping.SpeedUnitOfName(speed.key) {
			t.Speed = append(t.Speed, speed.key)
			continue
		}
		if len(t.Speed) == 0 {
			t.Speed = []string{speed.key}
			t.SpeedUnit = unitNames[bits] + "/s"
			if !isSure {
				g.guess("%s is taken to be in %s, as it reads up to %.0f.", line.Excerpt(speed.key), t.SpeedUnit, speed.highest)
			}
		}
		return
	}
}

// unitOfSpeed is in bits per second. Unless the name says it, it is the unit in which the fastest port has a usual speed.
func (g *group) unitOfSpeed(speed statedSpeed) (bits float64, isSure bool) {
	// Ports run at 10 Mbit/s to 800 Gbit/s, so the ranges of the three units hardly overlap.
	const leastInKilobits, leastInBits = 1e6, 1e7
	if known, isKnown := findKnown(knownFields, speed.name); isKnown {
		bits, _ = unit.BitsPerCount(known.unit)
		g.guess("%s", known.reason)
		return bits, true
	}
	switch byName := mapping.SpeedUnitOfName(speed.name); {
	case unit.OfName(speed.name).IsData(), speed.name == "ifHighSpeed":
		return byName, true
	case speed.name == "ifSpeed" && speed.highest >= leastInKilobits:
		return byName, true
	case speed.highest < leastInKilobits:
		return 1e6, false
	case speed.highest < leastInBits || g.busiestRate() > speed.highest:
		return 1e3, false
	}
	return 1, false
}
