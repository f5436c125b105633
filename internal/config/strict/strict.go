// Package strict fills structs from TOML tables, and refuses what it does not
// understand with a message that names the key and the remedy. Telegraf's TOML
// parser and ours both end here, so one text means the same to both.
package strict

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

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
			keys = append(keys, Key{name, field.Tag, value.FieldByIndex(field.Index)})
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
	if slices.Contains(agentKeys, e.Key) {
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
			return &UnknownKeyError{name, names}
		}
		if !assign(keys[i].Value, reflect.ValueOf(table[name])) {
			return fmt.Errorf("%s = %s has the wrong form; use %s", name, show(reflect.ValueOf(table[name])), form(keys[i].Value.Type()))
		}
	}
	return nil
}

// Suggest names the nearest known word, or lists them all if none is near.
func Suggest(word string, known []string) string {
	distance := func(s string) int { return levenshtein.Distance(strings.ToLower(word), s, nil) }
	nearest := slices.MinFunc(known, func(a, b string) int { return distance(a) - distance(b) })
	if distance(nearest) <= max(2, len(word)/3) {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "use one of: " + strings.Join(known, ", ")
}

// agentKeys are the settings that Telegraf takes in any plugin's block.
var agentKeys = []string{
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
	for _, key := range agentKeys {
		delete(table, key)
	}
	return table, nil
}

var durationType = reflect.TypeFor[time.Duration]()

func assign(to, from reflect.Value) bool {
	if from.Kind() == reflect.Interface {
		from = from.Elem()
	}
	switch {
	case to.Type() == durationType:
		d, err := ParseDuration(from.String())
		to.SetInt(int64(d))
		return err == nil && from.Kind() == reflect.String
	case to.Type() == reflect.TypeFor[Table]():
		if from.Type() != to.Type() {
			return false
		}
		to.Set(from)
	case to.Kind() == reflect.Slice && from.Kind() == reflect.Slice:
		to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
		for i := range from.Len() {
			if !assign(to.Index(i), from.Index(i)) {
				return false
			}
		}
	case to.Kind() == reflect.Struct && from.Kind() == reflect.Map:
		table, _ := reflect.TypeAssert[Table](from)
		return Decode(table, keysOf(to)) == nil
	case to.Kind() == reflect.Map && from.Kind() == reflect.Map:
		to.Set(reflect.MakeMap(to.Type()))
		for key, value := range from.Seq2() {
			element := reflect.New(to.Type().Elem()).Elem()
			if !assign(element, value) {
				return false
			}
			to.SetMapIndex(key, element)
		}
	case to.CanFloat() && from.CanInt():
		to.SetFloat(float64(from.Int()))
	case to.CanInt() && from.CanFloat() && from.Float() == math.Trunc(from.Float()) && math.Abs(from.Float()) < 1<<53:
		to.SetInt(int64(from.Float()))
	case to.CanInt() && from.CanInt(), to.Kind() == from.Kind():
		to.Set(from.Convert(to.Type()))
	default:
		return false
	}
	return true
}

func show(value reflect.Value) string {
	if value.Kind() == reflect.String {
		return strconv.Quote(value.String())
	}
	return fmt.Sprint(value)
}

func form(t reflect.Type) string {
	switch {
	case t == durationType:
		return `a duration in quotes, such as "10s"`
	case t.Kind() == reflect.Slice:
		return "a list in square brackets, each entry " + form(t.Elem())
	case t.Kind() == reflect.Struct:
		return "a table with keys from: " + strings.Join(Names(keysOf(reflect.New(t).Elem())), ", ")
	case t.Kind() == reflect.Map:
		return "a table of key = value pairs"
	case t.Kind() == reflect.String:
		return "text in quotes"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.Float64:
		return "a number"
	}
	return "a whole number"
}

// ParseDuration is time.ParseDuration that also knows whole days, as in "7d".
func ParseDuration(text string) (time.Duration, error) {
	if days, ok := strings.CutSuffix(text, "d"); ok {
		if n, err := strconv.ParseUint(days, 10, 16); err == nil {
			return time.Duration(n) * 24 * time.Hour, nil
		}
	}
	d, err := time.ParseDuration(text)
	if err != nil {
		return 0, fmt.Errorf("%q is not a duration; use a number and a unit, such as 10ms, 30s, 5m, 12h or 7d", text)
	}
	return d, nil
}

// Format writes a key's value as TOML.
func Format(value reflect.Value) string {
	switch {
	case value.Type() == durationType:
		return strconv.Quote(time.Duration(value.Int()).String())
	case value.Kind() == reflect.Slice:
		parts := make([]string, value.Len())
		for i := range parts {
			parts[i] = Format(value.Index(i))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case value.CanFloat():
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value.Float(), 'g', 9, 64), 64)
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return show(value)
}
