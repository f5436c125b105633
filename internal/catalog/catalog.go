// Package catalog names the traffic models and gives each its defaults.
package catalog

import (
	"fmt"
	"slices"

	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/model/source"
)

// Entry is a model as users name it.
type Entry struct {
	Name    string
	Summary string
	// New returns a pointer to the model's struct, set to the defaults.
	New func() source.Model
}

// Keys lists the model's config keys, with their defaults as values.
func (e Entry) Keys() []strict.Key { return strict.KeysOf(e.New()) }

// Entries are all the models.
var Entries = []Entry{
	{"chain", "Discrete-time ON/OFF sources with power-law periods", func() source.Model {
		return &source.Chain{Sources: 100, AlphaOn: 1.5, AlphaOff: 1.75, SourceRate: 1, StartAt: "equilibrium"}
	}},
	{"fgn", "Fractional Gaussian noise", func() source.Model { return &source.FGN{Hurst: 0.8, Mean: 1000, StdDev: 100} }},
}

// Find returns the model of that name.
func Find(name string) (Entry, error) {
	names := make([]string, len(Entries))
	for i, entry := range Entries {
		if names[i] = entry.Name; entry.Name == name {
			return entry, nil
		}
	}
	return Entry{}, fmt.Errorf("model = %q is not known; %s", name, strict.Suggest(name, names))
}

// Taking lists the models that have the key.
func Taking(key string) []string {
	var names []string
	for _, entry := range Entries {
		if slices.Contains(strict.Names(entry.Keys()), key) {
			names = append(names, entry.Name)
		}
	}
	return names
}
