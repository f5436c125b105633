package guess

import (
	"cmp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
)

// naming is a choice of the tags that name the device and the port. Either may be empty.
type naming struct{ device, port []string }

func valuesOf(s *series, keys ...string) string {
	var values []string
	for _, key := range keys {
		values = append(values, s.tags[key])
	}
	return strings.Join(values, " ")
}

func (n naming) of(s *series) string { return valuesOf(s, n.device...) + "\n" + valuesOf(s, n.port...) }

// agree reports whether the series that share some tags and run side by side also share others.
func (g *group) agree(shared []string, others func(*series) string) bool {
	alike := map[string][]*series{}
	for _, s := range g.series {
		key := valuesOf(s, shared...)
		// The series are in order of their beginnings, so the few before this one are those to look at.
		const lookBack = 8
		for _, earlier := range alike[key][max(0, len(alike[key])-lookBack):] {
			if s.runsBeside(earlier) && others(s) != others(earlier) {
				return false
			}
		}
		alike[key] = append(alike[key], s)
	}
	return true
}

// tellsPortsApart reports whether each series has a name of its own. The collector counts, as it does in the processor.
func (g *group) tellsPortsApart(n naming) bool {
	return g.agree(slices.Concat(n.device, n.port, []string{"host"}), func(s *series) string { return string(s.key) })
}

// tellsDevicesApart reports whether the series of each device have one value in each of the other tags.
func (g *group) tellsDevicesApart(device, others []string) bool {
	return g.agree(device, func(s *series) string { return valuesOf(s, others...) })
}

func each(keys []string) (lists [][]string) {
	for _, key := range keys {
		lists = append(lists, []string{key})
	}
	return lists
}

// devicesAmong lists the tags that may name the device, the best first: a name before an address, and both before the collector.
func (g *group) devicesAmong(tags []tag) [][]string {
	known := keysOf(tags, deviceName, address, collector)
	// A port that two collectors poll has two values of host, and is on one device all the same.
	for _, others := range [][]string{known, keysOf(tags, deviceName, address)} {
		devices := slices.DeleteFunc(each(slices.Concat(known, keysOf(tags, unknown))), func(device []string) bool {
			return !g.tellsDevicesApart(device, others)
		})
		if len(known) == 0 {
			return append(devices, nil)
		}
		if len(devices) > 0 {
			return devices
		}
	}
	return [][]string{keysOf(tags, deviceName, address)}
}

// portsAmong lists the tags that may name the port, the best first: a name, then a name with one more tag, and then any other.
func portsAmong(tags []tag) [][]string {
	names := keysOf(tags, portName)
	ports := each(names)
	for _, name := range names {
		for _, other := range keysOf(tags, portName, portIndex, unknown) {
			if other != name {
				ports = append(ports, []string{name, other})
			}
		}
	}
	ports = append(ports, each(keysOf(tags, portIndex))...)
	if len(ports) == 0 {
		ports = append(ports, nil) // a device may have only one
	}
	return append(ports, each(keysOf(tags, unknown, label))...)
}

// namingAmong gives the best that tells all the group's series apart, if any does.
func (g *group) namingAmong(tags []tag) (n naming, found bool) {
	devices := g.devicesAmong(tags)
	for _, port := range portsAmong(tags) {
		for _, device := range devices {
			n := naming{device, port}
			shareATag := slices.ContainsFunc(device, func(key string) bool { return slices.Contains(port, key) })
			// Where there is no other, an unknown tag is the port rather than the device.
			isOnlyTag := port == nil && device != nil && g.classOf(device[0]) == unknown && len(keysOf(tags, collector)) > 0
			if !shareATag && !isOnlyTag && g.tellsPortsApart(n) {
				return n, true
			}
		}
	}
	// No one or two tags tell the series apart, so it starts from all, and drops each that is not needed.
	n.device = devices[0]
	n.port = slices.DeleteFunc(keysOf(tags, portName, portIndex, unknown, deviceName, address, label), func(key string) bool {
		return slices.Contains(n.device, key)
	})
	for i := len(n.port) - 1; i > 0; i-- {
		if fewer := (naming{n.device, slices.Delete(slices.Clone(n.port), i, i+1)}); g.tellsPortsApart(fewer) {
			n = fewer
		}
	}
	return n, g.tellsPortsApart(n)
}

// explainNaming says what was guessed, and writes the naming into the table.
func (g *group) explainNaming() {
	t := &g.table
	t.Device, t.Port = g.naming.device, g.naming.port
	g.explainDevice()
	switch {
	case len(t.Port) == 0:
		g.guess("No tag names a port, so each device is taken to have one.")
	case len(t.Port) > 1:
		g.guess("Some ports share their %s, so more is added to their names.", line.Excerpt(t.Port[0]))
	case g.classOf(t.Port[0]) != portName || len(keysOf(g.tags, portName)) > 1:
		g.guess("The tag %s is taken for the port.", line.Excerpt(t.Port[0]))
	}
	for _, s := range g.series {
		if port := valuesOf(s, t.Port...); slices.Contains(vocabulary.Split(port), "total") {
			g.guess("%s is watched as a port, though it may be the sum of the others.", line.Excerpt(port))
			break
		}
	}
	if !g.tellsPortsApart(g.naming) {
		g.warn("It cannot tell all ports apart, as some lack the tag that the others have. Of those that share a name, only the first is watched.")
	}
	for _, s := range g.series {
		if g.best != nil && s.fields[g.best.field] != nil && s.fields[g.best.field].isMixed() {
			g.warn("It cannot tell ports apart: %s has the readings of several, so it gets no estimate. "+
				"Have Telegraf add a tag that differs between them, as index_as_tag = true does in a table of inputs.snmp.", line.Excerpt(string(s.key)))
			return
		}
	}
}

func (g *group) explainDevice() {
	t := &g.table
	if len(t.Device) == 0 {
		g.guess("No tag names a device.")
		return
	}
	key := t.Device[0]
	names := keysOf(g.tags, deviceName)
	switch c := g.classOf(key); {
	case key == "url" && len(t.Device) == 1 && g.defaultNamesTellDevicesApart():
		t.Device = nil
		g.guess("Without device, that is named by the host or the target in the tag url.")
	case c == collector:
		g.guess("The ports are taken to be those of the machine that Telegraf runs on.")
	case c == address && len(names) > 0:
		g.guess("Devices go by their address, as %s does not name each of them in all of its series.", line.Excerpt(names[0]))
	case c == unknown || len(names) > 1:
		g.guess("The tag %s is taken for the device.", line.Excerpt(key))
	}
}

// defaultNamesTellDevicesApart reports whether the names that the processor gives by itself will do.
func (g *group) defaultNamesTellDevicesApart() bool {
	urlOf := map[string]string{}
	for _, s := range g.series {
		name := mapping.Identify(s.measurement, s.tags, "").Device + "\n" + s.tags["host"]
		if cmp.Or(urlOf[name], s.tags["url"]) != s.tags["url"] {
			return false
		}
		urlOf[name] = s.tags["url"]
	}
	return true
}
