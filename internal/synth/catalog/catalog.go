// Package catalog names the traffic models and gives each its defaults.
//
// To add a model, write its struct and Start method in a file of its own in model/source,
// add it to [Entries], and run 'make generate'. Its config keys, range checks and docs come
// from its struct tags, and this package's tests check it against its theory.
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
	// Fixed are the struct's keys that a preset does not offer.
	Fixed []string
}

// Keys lists the config keys of one of the entry's models.
func (e Entry) Keys(model source.Model) []strict.Key {
	isFixed := func(key strict.Key) bool { return slices.Contains(e.Fixed, key.Name) }
	return slices.DeleteFunc(strict.KeysOf(model), isFixed)
}

// modelPointer is a pointer to the model struct M, through which a config can set its fields.
type modelPointer[M any] interface {
	*M
	source.Model
}

// newEntry makes an Entry whose New returns a pointer to a copy of defaults.
func newEntry[M any, P modelPointer[M]](name, summary string, defaults M, fixed ...string) Entry {
	return Entry{
		Name:    name,
		Summary: summary,
		New:     func() source.Model { return P(new(defaults)) },
		Fixed:   fixed,
	}
}

// Find returns the model of that name.
func Find(name string) (Entry, error) {
	names := make([]string, len(Entries))
	for i, entry := range Entries {
		if entry.Name == name {
			return entry, nil
		}
		names[i] = entry.Name
	}
	return Entry{}, fmt.Errorf("model = %q is not known; %s", name, strict.Suggest(name, names))
}

// Taking lists the models that have the key.
func Taking(key string) []string {
	var names []string
	for _, entry := range Entries {
		keys := strict.Names(entry.Keys(entry.New()))
		if slices.Contains(keys, key) {
			names = append(names, entry.Name)
		}
	}
	return names
}
