package guess

import (
	"regexp"
	"slices"
)

// known is a fact about some measurements or fields that a sample cannot show, such as their unit.
type known struct {
	name   *regexp.Regexp
	unit   string // empty if a table cannot give it
	reason string
}

var knownMeasurements = []known{
	{regexp.MustCompile(`^vsphere_`), "KiB/s", "vSphere gives its rates in KiB/s, whatever their names say."},
	{regexp.MustCompile(`^infiniband`), "", "InfiniBand counts in words of four bytes, which no unit of a table stands for."},
}

// knownFields go by the field alone, as those who stream from a router name the measurement themselves.
var knownFields = []known{
	{regexp.MustCompile(`(^|/)(in|out)put[-_]data[-_]rate$`), "kbit/s", "Cisco's IOS XR gives such rates in kbit/s."},
	{regexp.MustCompile(`(^|/)(bandwidth|eth_bw)$`), "kbit/s", "Cisco gives a port's bandwidth in kbit/s."},
}

func findKnown(all []known, name string) (k known, found bool) {
	i := slices.IndexFunc(all, func(k known) bool { return k.name.MatchString(name) })
	if i < 0 {
		return k, false
	}
	return all[i], true
}
