package schema

import (
	"maps"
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
)

var wordJoiners = strings.NewReplacer("_", "", "-", "")

// plainKey drops a key's gNMI path, its case and what joins its words.
func plainKey(key string) string {
	leaf := key[strings.LastIndexByte(key, '/')+1:]
	return wordJoiners.Replace(strings.ToLower(leaf))
}

// Port is a series without its labels: the alias and the speed. If no other tag
// names a port, the labels may be all that tells two apart, and it is the series itself.
func Port(source line.Series) line.Series {
	measurement, tags, _ := source.Split()
	namesPort := false
	for key := range tags {
		namesPort = namesPort || slices.Contains(portKeys, plainKey(key))
	}
	if !namesPort {
		return source
	}
	maps.DeleteFunc(tags, func(key, _ string) bool { return slices.Contains(labelKeys, plainKey(key)) })
	return line.NewSeries(measurement, tags)
}
