package strict

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

var (
	durationType = reflect.TypeFor[time.Duration]()
	tableType    = reflect.TypeFor[Table]()
)

// assign stores a parsed TOML value in a field, and reports whether its form suits the field's type.
func assign(to, from reflect.Value) bool {
	if from.Kind() == reflect.Interface {
		from = from.Elem()
	}
	switch {
	case to.Type() == durationType:
		d, err := ParseDuration(from.String())
		to.SetInt(int64(d))
		return err == nil && from.Kind() == reflect.String
	case to.Type() == tableType:
		if from.Type() != tableType {
			return false
		}
		to.Set(from)
		return true
	case to.Kind() == reflect.Slice && from.Kind() == reflect.Slice:
		return assignSlice(to, from)
	case to.Kind() == reflect.Struct && from.Kind() == reflect.Map:
		table, _ := reflect.TypeAssert[Table](from)
		return Decode(table, keysOf(to)) == nil
	case to.Kind() == reflect.Map && from.Kind() == reflect.Map:
		return assignMap(to, from)
	default:
		return assignScalar(to, from)
	}
}

func assignSlice(to, from reflect.Value) bool {
	to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
	for i := range from.Len() {
		if !assign(to.Index(i), from.Index(i)) {
			return false
		}
	}
	return true
}

func assignMap(to, from reflect.Value) bool {
	to.Set(reflect.MakeMap(to.Type()))
	for key, value := range from.Seq2() {
		element := reflect.New(to.Type().Elem()).Elem()
		if !assign(element, value) {
			return false
		}
		to.SetMapIndex(key, element)
	}
	return true
}

// assignScalar also takes 2 where 2.0 is due, and the reverse.
func assignScalar(to, from reflect.Value) bool {
	switch {
	case to.CanFloat() && from.CanInt():
		to.SetFloat(float64(from.Int()))
	case to.CanInt() && from.CanFloat() && isExactInteger(from.Float()):
		to.SetInt(int64(from.Float()))
	case to.CanInt() && from.CanInt(), to.Kind() == from.Kind():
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
