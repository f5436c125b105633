package mapping

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
)

// Tag keys, as [plainKey] writes them.
var (
	// labelKeys describe a port, and may change while it stays the same port.
	labelKeys = []string{"ifalias", "alias", "description", "speed", "ifhighspeed"}
	// portKeys say which port it is.
	portKeys = []string{"ifname", "ifdescr", "ifindex", "index", "interface", "interfacename", "name", "port", "portname"}
	// SNMP may give a port another index at a reboot, and keeps its name.
	indexKeys    = []string{"ifindex", "index"}
	snmpNameKeys = []string{"ifname", "ifdescr"}
)

var wordJoiners = strings.NewReplacer("_", "", "-", "")

// plainKey drops a key's gNMI path, its case and what joins its words.
func plainKey(key string) string {
	leaf := key[strings.LastIndexByte(key, '/')+1:]
	return wordJoiners.Replace(strings.ToLower(leaf))
}

// Unlabelled is a series without its labels: the alias and the speed. If no other tag
// names a port, the labels may be all that tells two apart, and it is the series itself.
func Unlabelled(source line.Series) line.Series { return without(source, labelKeys, portKeys) }

// unnumbered is what stays of a series when a label is edited, or its port is renumbered.
func unnumbered(source line.Series) line.Series {
	return without(Unlabelled(source), indexKeys, snmpNameKeys)
}

// without removes the dropped tags, but only if the series has one of the needed tags, which still tells its port from others.
func without(source line.Series, dropped, needed []string) line.Series {
	measurement, tags, _ := source.Split()
	canDrop := false
	for key := range tags {
		canDrop = canDrop || slices.Contains(needed, plainKey(key))
	}
	if !canDrop {
		return source
	}
	maps.DeleteFunc(tags, func(key, _ string) bool { return slices.Contains(dropped, plainKey(key)) })
	return line.NewSeries(measurement, tags)
}

// snmpNames are the tags that name a port of IF-MIB, whose two tables have one each.
var snmpNames = []string{"ifName", "ifDescr"}

// ifMIBColumn matches a tag that one of those tables may have, and the other lack.
var ifMIBColumn = regexp.MustCompile(`^if[A-Z]`)

// portTagsOf gives the tags that all the series of one port have in common, and apart from them its name in IF-MIB, if it has one.
func portTagsOf(series line.Series) (tags map[string]string, snmpName string) {
	_, tags, _ = unnumbered(series).Split()
	if snmpName = takeFirst(tags, snmpNames); snmpName != "" {
		maps.DeleteFunc(tags, func(key, _ string) bool { return ifMIBColumn.MatchString(key) })
	}
	return tags, snmpName
}

// portKeyOf is for a series without a table. It leaves out the measurement if the tags name both a polled device and a port.
func portKeyOf(series line.Series) PortKey {
	tags, snmpName := portTagsOf(series)
	has := func(key string) bool { return key != "host" && tags[key] != "" }
	measurement := series.Measurement()
	if slices.ContainsFunc(deviceTags, has) && (snmpName != "" || has("ifIndex") || has("index")) {
		measurement = ""
	}
	return PortKey(string(line.NewSeries(measurement, tags)) + " " + snmpName)
}
