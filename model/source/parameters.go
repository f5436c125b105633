package source

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// checkParameters checks a model's fields against their `range` tags: an interval such
// as "(1, 10]", which applies to each element of a list, or choices such as
// "a | b". An `optional` tag also admits the zero value, and says what that stands for.
func checkParameters[M any](model M, slot time.Duration) error {
	if slot <= 0 {
		return fmt.Errorf("slot = %v is not a length of time; use a value such as \"1s\"", slot)
	}
	return checkFields(reflect.Indirect(reflect.ValueOf(model)))
}

func checkFields(model reflect.Value) error {
	for field, value := range model.Fields() {
		if field.Anonymous {
			if err := checkFields(value); err != nil {
				return err
			}
			continue
		}
		if _, optional := field.Tag.Lookup("optional"); optional && value.IsZero() {
			continue
		}
		if err := checkValue(field.Tag, value); err != nil {
			return err
		}
	}
	return nil
}

func checkValue(tag reflect.StructTag, value reflect.Value) error {
	key := tag.Get("toml")
	allowed := tag.Get("range")
	switch {
	case value.Kind() == reflect.Slice:
		for i := range value.Len() {
			if err := checkValue(tag, value.Index(i)); err != nil {
				return err
			}
		}
	case allowed == "": // Without a range tag, any value is valid.
	case value.Kind() == reflect.String:
		if !slices.Contains(strings.Split(allowed, " | "), value.String()) {
			return fmt.Errorf("%s = %q is not known; use one of: %s", key, value, allowed)
		}
	case !inInterval(asNumber(value), allowed):
		return fmt.Errorf("%s = %v is out of range; use a value in %s (%s)", key, value, allowed, tag.Get("doc"))
	}
	return nil
}

// asNumber reads an integer, a float or a duration, the last in seconds.
func asNumber(value reflect.Value) float64 {
	if d, ok := reflect.TypeAssert[time.Duration](value); ok {
		return d.Seconds()
	}
	if value.CanInt() {
		return float64(value.Int())
	}
	return value.Float()
}

// inInterval reports whether x lies in an interval such as "(1, 10]". NaN lies in none.
func inInterval(x float64, interval string) bool {
	last := len(interval) - 1
	from, to, _ := strings.Cut(interval[1:last], ", ")
	lo, hi := parseBound(from), parseBound(to)
	includesLo := interval[0] == '['
	includesHi := interval[last] == ']'
	meetsLo := x > lo || includesLo && x == lo
	meetsHi := x < hi || includesHi && x == hi
	return meetsLo && meetsHi
}

// parseBound reads a number, or a duration as seconds.
func parseBound(text string) float64 {
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return x
	}
	d, err := time.ParseDuration(text)
	if err != nil {
		panic("source: bad bound in a range tag: " + text)
	}
	return d.Seconds()
}
