// Package schema names what heavytail stores: its measurements, the tags of its
// estimates, and the fields by which a point describes itself. Writers and readers share it.
package schema

import (
	"strings"

	"github.com/heavytail/heavytail/internal/line"
)

// The measurements that the product writes.
const (
	InputMeasurement    = "heavytail"
	TheoryMeasurement   = "heavytail_theory"
	EstimateMeasurement = "lrd"
	// DiagnosticsPrefix begins the measurement of each diagnostic curve.
	DiagnosticsPrefix = EstimateMeasurement + "_"
	// These begin alike, so that they count as our own output.
	LinkStatusMeasurement = DiagnosticsPrefix + "link"
	LinkRateMeasurement   = DiagnosticsPrefix + "rate"
	HealthMeasurement     = DiagnosticsPrefix + "health"
)

// CollectorTag is the one by which Telegraf names its own machine.
const CollectorTag = "host"

// CountField is the input's count per slot.
const CountField = "count"

// Measurement is the start of an escaped series key, up to its first comma. That is
// enough to recognise our own measurements, whose names hold no comma.
func Measurement[T ~string | []byte](series T) T {
	for i := range len(series) {
		if series[i] == ',' {
			return series[:i]
		}
	}
	return series
}

// IsOwnOutput reports whether a measurement holds estimates or theory, which are never estimated from.
func IsOwnOutput[T ~string | []byte](measurement T) bool {
	name := string(measurement[:min(len(measurement), len(TheoryMeasurement)+1)]) // short, so that it is not allocated
	return name == EstimateMeasurement || name == TheoryMeasurement || strings.HasPrefix(name, DiagnosticsPrefix)
}

// EstimateTags are the source's tags, plus its measurement as origin and its escaped field as signal.
func EstimateTags(source line.Series, field string) map[string]string {
	origin, tags, _ := source.Split()
	SetTag(tags, "origin", origin)
	SetTag(tags, "signal", line.UnescapeKey(field))
	return tags
}

// SetTag adds a tag of ours. A tag of that name that the source had is kept as source_NAME.
func SetTag(tags map[string]string, key, value string) {
	if theirs, taken := tags[key]; taken {
		tags["source_"+key] = theirs
	}
	tags[key] = value
}

// MoveTagAside renames a source's tag to source_NAME. If it has that one too, the prefix is repeated.
func MoveTagAside(tags map[string]string, key string) {
	aside := "source_" + key
	for tags[aside] != "" {
		aside = "source_" + aside
	}
	tags[aside] = tags[key]
	delete(tags, key)
}
