package guess

import (
	"slices"
	"strings"
)

// knownInput is what no sample can show of one of Telegraf's inputs.
type knownInput struct {
	prefix string // of its measurements
	unit   string // of its traffic; empty if a table cannot give it
	reason string
}

var knownInputs = []knownInput{
	{"vsphere_", "KiB/s", "vSphere gives its rates in KiB/s, whatever their names say."},
	{"infiniband", "", "InfiniBand counts in words of four bytes, which no unit of a table stands for."},
}

func knownInputOf(measurement string) (input knownInput, isKnown bool) {
	i := slices.IndexFunc(knownInputs, func(k knownInput) bool { return strings.HasPrefix(measurement, k.prefix) })
	if i < 0 {
		return input, false
	}
	return knownInputs[i], true
}
