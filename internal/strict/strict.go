// Package strict fills structs from TOML tables, and refuses what it does not
// understand with a message that names the key and the remedy. Telegraf's TOML
// parser and ours both end here, so one text means the same to both.
package strict

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/agext/levenshtein"
)

// Table is a parsed TOML table, in the form that TOML libraries give it.
type Table = map[string]any

// Key is a struct field with a `toml` tag.
type Key struct {
	Name  string
	Tag   reflect.StructTag
	Value reflect.Value
}

// KeysOf lists the keys of the struct that target points to, with those of embedded structs.
func KeysOf[T any](target T) []Key { return keysOf(reflect.ValueOf(target).Elem()) }

func keysOf(value reflect.Value) []Key {
	var keys []Key
	for _, field := range reflect.VisibleFields(value.Type()) {
		if name := field.Tag.Get("toml"); name != "" {
			keys = append(keys, Key{Name: name, Tag: field.Tag, Value: value.FieldByIndex(field.Index)})
		}
	}
	return keys
}

// Names lists the names of keys.
func Names(keys []Key) []string {
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = key.Name
	}
	return names
}

// UnknownKeyError is a key that nothing takes.
type UnknownKeyError struct {
	Key   string
	Known []string
}

func (e *UnknownKeyError) Error() string {
	if slices.Contains(telegrafKeys, e.Key) {
		return fmt.Sprintf("%s is Telegraf's own setting; move it to the execd block in Telegraf's config", e.Key)
	}
	return fmt.Sprintf("unknown key %q; %s", e.Key, Suggest(e.Key, e.Known))
}

// Decode sets keys from the table.
func Decode(table Table, keys []Key) error {
	names := Names(keys)
	for _, name := range slices.Sorted(maps.Keys(table)) {
		i := slices.Index(names, name)
		if i < 0 {
			return &UnknownKeyError{Key: name, Known: names}
		}
		to := keys[i].Value
		from := reflect.ValueOf(table[name])
		err := assign(to, from, name)
		if errors.Is(err, errWrongForm) {
			return fmt.Errorf("%s = %s has the wrong form; use %s", name, formatPlain(from), describeType(to.Type()))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Suggest names the nearest known word, or lists them all if none is near.
func Suggest(word string, known []string) string {
	distance := func(s string) int { return levenshtein.Distance(strings.ToLower(word), strings.ToLower(s), nil) }
	nearest := slices.MinFunc(known, func(a, b string) int { return distance(a) - distance(b) })
	// Two edits cover a swapped pair of letters. A longer word may have a third of its letters wrong.
	maxEdits := max(2, len(word)/3)
	if distance(nearest) <= maxEdits {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "use one of: " + strings.Join(known, ", ")
}

// telegrafKeys are the settings that Telegraf takes in any plugin's block.
var telegrafKeys = []string{
	"alias", "always_include_local_tags", "collection_jitter", "collection_offset", "fielddrop", "fieldexclude",
	"fieldinclude", "fieldpass", "interval", "labels", "log_level", "metricpass", "name_override", "name_prefix",
	"name_suffix", "namedrop", "namedrop_separator", "namepass", "namepass_separator", "order", "precision",
	"startup_error_behavior", "tagdrop", "tagexclude", "taginclude", "tagpass", "tags", "time_source",
}

// FromTelegraf reads a plugin's block, less the settings that Telegraf applies itself.
func FromTelegraf(unmarshal func(any) error) (Table, error) {
	table := Table{}
	if err := unmarshal(&table); err != nil {
		return nil, err
	}
	return WithoutTelegrafKeys(table), nil
}

// WithoutTelegrafKeys is a copy of a plugin's block, less the settings that Telegraf applies itself.
func WithoutTelegrafKeys(block Table) Table {
	table := maps.Clone(block)
	maps.DeleteFunc(table, func(key string, _ any) bool { return slices.Contains(telegrafKeys, key) })
	return table
}
