package schema

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Link is the identity by which a dashboard pairs a series with its twin.
type Link struct {
	// Device is empty if no tag names one.
	Device string
	Port   string
	// Direction is in, out, or else the field's name.
	Direction string
}

// The usual tags, the most telling first.
var (
	deviceTags = []string{"source", "agent_host", "host", "hostname", "instance"}
	portTags   = []string{"ifName", "ifDescr", "interface", "interface_name", "name", "device", "index"}
	// descriptiveKeys, like labelKeys, add nothing to a port that has a name.
	descriptiveKeys = []string{"ifindex", "iftype", "ifspeed", "sysname"}
)

// directions are those of the usual fields of octets. Packets and errors keep their names, and so stay apart.
var directions = map[string]string{
	"ifHCInOctets": "in", "ifHCOutOctets": "out",
	"ifInOctets": "in", "ifOutOctets": "out",
	"bytes_recv": "in", "bytes_sent": "out",
	"rx_bytes": "in", "tx_bytes": "out",
	"in_octets": "in", "out_octets": "out",
	"in-octets": "in", "out-octets": "out",
	"in": "in", "out": "out",
	"node_network_receive_bytes_total": "in", "node_network_transmit_bytes_total": "out",
}

// Identify takes a link's identity from the usual tags. Without a tag for the port, that is the measurement,
// or else the field. Further tags are appended to it as key=value, so that ports that differ only in them stay apart.
func Identify(measurement string, tags map[string]string, field string) Link {
	named := firstTag(tags, portTags)
	port := []string{cmp.Or(named, measurement, field)}
	usual := slices.Concat(deviceTags, portTags)
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		describes := slices.Contains(labelKeys, plainKey(key)) || slices.Contains(descriptiveKeys, plainKey(key))
		isRedundant := slices.Contains(usual, key) || (describes && named != "")
		if tags[key] != "" && !isRedundant {
			port = append(port, key+"="+tags[key])
		}
	}
	return Link{
		Device:    firstTag(tags, deviceTags),
		Port:      strings.Join(port, " "),
		Direction: cmp.Or(directions[field], field),
	}
}

func firstTag(tags map[string]string, keys []string) string {
	for _, key := range keys {
		if tags[key] != "" {
			return tags[key]
		}
	}
	return ""
}

// TwinTags are the tags that hold the identity. An empty part has none.
func (l Link) TwinTags() map[string]string {
	tags := map[string]string{"twin_device": l.Device, "twin_port": l.Port, "twin_direction": l.Direction}
	maps.DeleteFunc(tags, func(_, value string) bool { return value == "" })
	return tags
}
