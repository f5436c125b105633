package mapping

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window/schema"
)

var directionWords = map[string]string{
	"in": schema.In, "inbound": schema.In, "ingress": schema.In, "rx": schema.In, "recv": schema.In, "receive": schema.In, "received": schema.In,
	"out": schema.Out, "outbound": schema.Out, "egress": schema.Out, "tx": schema.Out, "sent": schema.Out, "transmit": schema.Out, "transmitted": schema.Out,
}

// word finds the words of snake_case and camelCase: ifHCInOctets has if, In and Octets.
var word = regexp.MustCompile(`[A-Z]?[a-z]+|RX|TX`)

// counterName is what the two directions of a counter have in common, such as interface.ifHC*Octets.
type counterName struct{ measurement, field string }

func (c counterName) String() string {
	return strings.TrimPrefix(c.measurement+"."+c.field, ".")
}

// splitDirection takes the direction out of a counter's name.
func splitDirection(measurement, field string) (direction string, counter counterName) {
	if isNamedByMeasurement(measurement, field) {
		measurement, field = "prometheus", measurement
	}
	counter = counterName{measurement: measurement, field: field}
	bits, stated := unit.BitsPerCount(field)
	leaf := strings.LastIndexByte(field, '/') + 1
	for _, at := range word.FindAllStringIndex(field[leaf:], -1) {
		before := field[:leaf+at[0]]
		after := field[leaf+at[1]:]
		direction = directionWords[strings.ToLower(field[len(before):leaf+at[1]])]
		isWholeName := before == "" && after == ""
		if direction != "" && bits > 0 && (stated || isWholeName) {
			counter.field = before + "*" + after
			return direction, counter
		}
	}
	return field, counter
}

// rateFactor is that of [Name].
func rateFactor(measurement string, tags map[string]string, field *Field, direction string) float64 {
	bits := field.Bits
	if measurement == schema.InputMeasurement {
		// Synthetic traffic is taken for bytes, unless it imitates something else.
		direction = cmp.Or(tags[schema.TwinDirectionTag], schema.In)
		bits, _ = unit.BitsPerCount(tags[schema.TwinSignalTag])
	}
	if direction != schema.In && direction != schema.Out {
		return 0
	}
	return bits
}
