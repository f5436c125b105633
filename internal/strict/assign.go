package strict

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// OneOrMore is a list of texts that may also be written as a single text.
type OneOrMore []string

var (
	oneOrMoreType = reflect.TypeFor[OneOrMore]()
	durationType  = reflect.TypeFor[time.Duration]()
	tableType     = reflect.TypeFor[Table]()
)

// errWrongForm is a value whose form does not suit its field's type.
var errWrongForm = errors.New("wrong form")

// assign stores a parsed TOML value in a field. place names the field, in errors about the keys of a table within it.
func assign(to, from reflect.Value, place string) error {
	if from.Kind() == reflect.Interface {
		from = from.Elem()
	}
	switch {
	case !from.IsValid():
		return errWrongForm
	case to.Type() == durationType:
		d, err := ParseDuration(from.String())
		if err != nil || from.Kind() != reflect.String {
			return errWrongForm
		}
		to.SetInt(int64(d))
		return nil
	case to.Type() == tableType && from.Type() == tableType:
		to.Set(from)
		return nil
	case to.Type() == oneOrMoreType && from.Kind() == reflect.String:
		to.Set(reflect.ValueOf(OneOrMore{from.String()}))
		return nil
	case to.Kind() == reflect.Slice && from.Kind() == reflect.Slice:
		return assignSlice(to, from, place)
	case to.Kind() == reflect.Slice && to.Type().Elem().Kind() == reflect.Struct && from.Type() == tableType:
		return fmt.Errorf("%s is a list of tables; write its name in double brackets", place)
	case to.Kind() == reflect.Struct && from.Type() == tableType:
		return assignStruct(to, from, place)
	case to.Kind() == reflect.Map && from.Kind() == reflect.Map:
		return assignMap(to, from, place)
	case assignScalar(to, from):
		return nil
	}
	return errWrongForm
}

func assignSlice(to, from reflect.Value, place string) error {
	to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
	for i := range from.Len() {
		if err := assign(to.Index(i), from.Index(i), fmt.Sprintf("%s entry %d", place, i+1)); err != nil {
			return err
		}
	}
	return nil
}

func assignStruct(to, from reflect.Value, place string) error {
	table, _ := reflect.TypeAssert[Table](from)
	err := Decode(table, keysOf(to))
	// An UnknownKeyError stands for a key of the block itself, which Telegraf or another model might take.
	if unknown, ok := errors.AsType[*UnknownKeyError](err); ok {
		return fmt.Errorf("%s: unknown key %q; %s (a key of the block itself must stand above its tables)", place, unknown.Key, Suggest(unknown.Key, unknown.Known))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", place, err)
	}
	return nil
}

func assignMap(to, from reflect.Value, place string) error {
	to.Set(reflect.MakeMap(to.Type()))
	for key, value := range from.Seq2() {
		element := reflect.New(to.Type().Elem()).Elem()
		if err := assign(element, value, place); err != nil {
			return err
		}
		to.SetMapIndex(key, element)
	}
	return nil
}

// assignScalar also takes 2 where 2.0 is due, and the reverse.
func assignScalar(to, from reflect.Value) bool {
	switch {
	case to.CanFloat() && from.CanInt():
		to.SetFloat(float64(from.Int()))
	case to.CanInt() && from.CanFloat() && isExactInteger(from.Float()):
		to.SetInt(int64(from.Float()))
	case to.CanInt() && from.CanInt(), to.Kind() == from.Kind() && from.CanConvert(to.Type()):
		to.Set(from.Convert(to.Type()))
	default:
		return false
	}
	return true
}

// isExactInteger reports whether x is whole and below 2^53, from where a float64 skips integers.
func isExactInteger(x float64) bool { return x == math.Trunc(x) && math.Abs(x) < 1<<53 }

// ParseDuration is time.ParseDuration that also knows whole days, as in "7d".
func ParseDuration(text string) (time.Duration, error) {
	if days, ok := strings.CutSuffix(text, "d"); ok {
		// A 16-bit number of days cannot overflow a Duration.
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
