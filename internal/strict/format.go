package strict

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode"
)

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
		// Rounding hides the error of binary arithmetic, as in 0.30000000000000004.
		const significantDigits = 9
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value.Float(), 'g', significantDigits, 64), 64)
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return formatPlain(value)
}

// formatPlain quotes a string, and writes anything else as fmt does.
func formatPlain(value reflect.Value) string {
	if value.Kind() == reflect.String {
		return strconv.Quote(value.String())
	}
	return fmt.Sprint(value)
}

// describeType tells a user how to write a value of type t.
func describeType(t reflect.Type) string {
	switch {
	case t == durationType:
		return `a duration in quotes, such as "10s"`
	case t == oneOrMoreType:
		return "text in quotes, or a list of such in square brackets"
	case t.Kind() == reflect.Slice:
		return "a list in square brackets, each entry " + describeType(t.Elem())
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

// Quote writes text as a TOML string. It escapes the dollar sign, which Telegraf would take for the start of a variable.
func Quote(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case r == '$' || unicode.IsControl(r):
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}
