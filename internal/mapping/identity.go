package mapping

import (
	"cmp"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const unnamedDevice = "unnamed"

// The tags that can name a device and a port, the most telling first. A tag serves for only one of the two.
var (
	deviceTags = []string{"source", "agent_host", "hostname", "instance", "node_name", "url", "host"}
	portTags   = []string{
		"ifName", "ifDescr", "interface_name", "interface-name", "pod_name", "container_name", "interface",
		"/interfaces/interface/@name", "name", "port", "port_name", "device", "instance", "ifIndex", "index",
	}
)

// Identify takes a series' identity from its measurement, its tags and its field, which is not escaped.
func Identify(measurement string, tags map[string]string, field string) schema.Identity {
	_, rest, _ := Unlabelled(line.NewSeries(measurement, tags)).Split() // an edited alias changes nothing
	if measurement == schema.InputMeasurement {
		return identifySynthetic(rest, field)
	}
	direction, counter := splitDirection(measurement, field)
	device := takeDevice(measurement, rest)
	port := takeFirst(rest, portTags)
	return schema.Identity{
		Device:    cmp.Or(device, unnamedDevice),
		Port:      cmp.Or(port, counter.measurement, field),
		Direction: direction,
		Source:    sourceOf(counter, rest),
	}
}

func identifySynthetic(rest map[string]string, field string) schema.Identity {
	direction := schema.Synthetic
	if rest[schema.TwinPortTag] != "" {
		direction = schema.Twin
	}
	for _, key := range []string{schema.TwinDeviceTag, schema.TwinPortTag, schema.TwinDirectionTag, schema.TwinSignalTag} {
		delete(rest, key)
	}
	device := schema.Synthetic
	if host := takeFirst(rest, []string{"host"}); host != "" {
		device += " on " + host // so that it is not listed among that host's ports
	}
	port := takeFirst(rest, []string{"name"})
	counter := counterName{measurement: schema.InputMeasurement, field: field}
	return schema.Identity{
		Device:    device,
		Port:      cmp.Or(port, schema.InputMeasurement),
		Direction: direction,
		Source:    sourceOf(counter, rest),
	}
}

// takeDevice removes from tags the one that names the device, and returns the name.
func takeDevice(measurement string, tags map[string]string) string {
	keys := deviceTags
	switch {
	case strings.HasPrefix(measurement, "/"): // Juniper's sensor paths, where device is the router
		keys = slices.Concat([]string{"device"}, keys)
	case strings.HasPrefix(measurement, "win_"): // instance is the adapter
		keys = []string{"source", "host"}
	}
	for _, key := range keys {
		name := tags[key]
		if address, err := url.Parse(name); key == "url" && err == nil && address.Host != "" {
			name = deviceOf(address)
		}
		if name == "" || isLoopback(name) && tags["host"] != "" && key != "host" {
			continue
		}
		if name == tags[key] { // otherwise the rest of the URL may tell two series apart
			delete(tags, key)
		}
		return name
	}
	return ""
}

// deviceOf is the host of an exporter's address, or the target that it asks snmp_exporter to poll.
func deviceOf(address *url.URL) string {
	target := address.Query().Get("target")
	if target == "" {
		return address.Hostname()
	}
	// A target may have a transport and a port, as in tcp://r1:1161.
	if _, rest, hasTransport := strings.Cut(target, "://"); hasTransport {
		target = rest
	}
	if host, _, err := net.SplitHostPort(target); err == nil {
		return host
	}
	return strings.Trim(target, "[]")
}

// isLoopback reports whether an address means the collector itself, and so names no device.
func isLoopback(name string) bool {
	if address, err := netip.ParseAddr(name); err == nil {
		return address.IsLoopback()
	}
	host, _, _ := strings.Cut(name, ":")
	return host == "localhost" || host == "127.0.0.1"
}

// takeFirst removes from tags the first of keys that has a value, and returns that.
func takeFirst(tags map[string]string, keys []string) string {
	for _, key := range keys {
		if value := tags[key]; value != "" {
			delete(tags, key)
			return value
		}
	}
	return ""
}

// sourceOf builds the tag link_source. What is likeliest to differ between two ports comes first, as a dashboard may show only the start.
func sourceOf(counter counterName, tags map[string]string) string {
	collector := takeFirst(tags, []string{"host"})
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		parts = append(parts, key+"="+tags[key])
	}
	if collector != "" {
		parts = append(parts, "host="+collector)
	}
	return strings.Join(append(parts, counter.String()), " ")
}
