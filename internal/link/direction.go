package link

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// The directions. In and Out are kept for traffic in bytes or bits, so that their rates are always in bits per second.
const (
	In        = "in"
	Out       = "out"
	Twin      = "twin"      // synthetic traffic that imitates a link
	Synthetic = "synthetic" // any other
)

var directionWords = map[string]string{
	"in": In, "inbound": In, "ingress": In, "rx": In, "recv": In, "receive": In, "received": In,
	"out": Out, "outbound": Out, "egress": Out, "tx": Out, "sent": Out, "transmit": Out, "transmitted": Out,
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
	if window.IsNamedByMeasurement(measurement, field) {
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

// RateFactor turns a series' counts into bits. It is 0 for a series whose rates stay in its own unit.
func RateFactor(measurement string, tags map[string]string, field, direction string) float64 {
	if measurement == schema.InputMeasurement {
		// Synthetic traffic is taken for bytes, unless it imitates something else.
		direction = cmp.Or(tags[TwinDirectionTag], In)
		field = tags[TwinSignalTag]
	}
	if direction != In && direction != Out {
		return 0
	}
	bits, _ := unit.BitsPerCount(field)
	return bits
}
