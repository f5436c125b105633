package guess

import (
	"cmp"
	"maps"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
)

// class is what a tag seems to hold, by the words of its key and the look of its values.
type class int

const (
	unknown    class = iota
	deviceName       // such as sysName
	address          // of a device
	collector        // Telegraf's own host, which is the device where nothing is polled
	portName
	portIndex
	label // describes a port, and names none
)

// These keys are written without what joins their words, the most telling first.
var (
	deviceKeys = []string{
		"sysname", "vmname", "devicename", "hostname", "esxhostname", "nodename", "router", "switch", "firewall",
		"device", "source", "target", "node", "nodeidstr", "agenthost", "agent", "enginehost", "server", "instance", "url",
	}
	portKeys = []string{
		"ifname", "ifdescr", "interfacename", "podname", "containername", "interface", "iface", "intf", "if", "ifc", "portname",
		"publickey", "commonname", "peer", "nic", "adapter", "name", "port", "link", "tunnel", "circuit", "instance", "device",
	}

	deviceWords = []string{"device", "host", "hostname", "router", "switch", "firewall", "node", "box", "agent", "address", "addr", "ip"}
	portWords   = []string{"interface", "iface", "if", "port", "nic", "adapter", "link", "peer", "tunnel", "circuit", "wan"}
	indexWords  = []string{"index", "idx", "id", "number", "num"}
	labelWords  = []string{
		"alias", "description", "desc", "comment", "friendlyname", "speed", "status", "state", "type", "mac", "phys", "mtu", "duplex", "driver",
		"version", "model", "vendor", "serial", "image", "objectname", "path", "subscription", "location", "contact", "role", "env", "job", "unit",
		"real", "virtual", "remote", // the addresses of a tunnel's other end
	}

	// usualPort matches how Linux, BSD and the makers of switches name their ports.
	usualPort = regexp.MustCompile(`(?i)^(lo|(eth|ether|ethernet|en[opsx]\w*?|em|igb|ixl?|vtnet|vmnic|wg|tun|tap|bond|vlan|wl\w*?|ppp|veth\w*?|docker|swp|sfp\w*?|port)[ -]?\d.*|[a-z-]+\d+(/\d+)+.*)$`)
)

// tag is one that all the series of a group have.
type tag struct {
	key   string
	class class
	// rank is lowest for the most telling key of its class.
	rank     int
	distinct int
}

func isAddress(value string) bool {
	if host, _, err := net.SplitHostPort(value); err == nil {
		value = host
	}
	_, err := netip.ParseAddr(value)
	return err == nil || value == "localhost" || strings.Contains(value, "://")
}

// isLoopback reports whether an address means the collector itself.
func isLoopback(value string) bool {
	return slices.ContainsFunc([]string{"localhost", "127.0.0.1", "::1"}, func(own string) bool {
		return value == own || strings.HasPrefix(value, own+":")
	})
}

func isMAC(value string) bool {
	_, err := net.ParseMAC(value)
	return err == nil
}

func isNumber(value string) bool {
	_, err := strconv.ParseUint(value, 10, 64)
	return err == nil
}

func (g *group) tagOf(key string) tag {
	values := map[string]bool{}
	for _, s := range g.series {
		if value := s.tags[key]; value != "" {
			values[value] = true
		}
	}
	t := tag{key: key, distinct: len(values)}
	t.class, t.rank = classOf(key, slices.Collect(maps.Keys(values)))
	return t
}

func classOf(key string, values []string) (c class, rank int) {
	words := vocabulary.Split(key[strings.LastIndexByte(key, '/')+1:])
	has := func(some []string) bool {
		return slices.ContainsFunc(words, func(w string) bool { return slices.Contains(some, w) })
	}
	most := func(test func(string) bool) bool {
		return 2*len(slices.DeleteFunc(slices.Clone(values), test)) < len(values)
	}
	plain := strings.Join(words, "")
	deviceRank, portRank := slices.Index(deviceKeys, plain), slices.Index(portKeys, plain)
	// A key that is only told by a word, or by its values, comes after all that are known.
	const last = 100
	switch {
	case key == "host":
		return collector, 0
	case has(labelWords), most(isLoopback), most(isMAC) && deviceRank < 0:
		return label, 0
	case most(isAddress) && (deviceRank >= 0 || portRank < 0 && !has(portWords)):
		return address, cmp.Or(deviceRank+1, last)
	case deviceRank >= 0 && portRank >= 0: // such as device, which is eth0 to node_exporter and a router to gNMI
		if most(usualPort.MatchString) || plain == "instance" && !most(hasPortNumber) {
			return portName, portRank
		}
		return deviceName, deviceRank
	case deviceRank >= 0:
		return deviceName, deviceRank
	case has(indexWords) && !has(deviceWords), most(isNumber) && plain == "port":
		return portIndex, 0
	case portRank >= 0:
		return portName, portRank
	case has(portWords), most(usualPort.MatchString):
		return portName, last
	case has(deviceWords):
		return deviceName, last
	}
	return unknown, 0
}

func hasPortNumber(value string) bool {
	_, port, err := net.SplitHostPort(value)
	return err == nil && isNumber(port)
}

// tagKeys are those that any series of the group has.
func (g *group) tagKeys() []string {
	keys := map[string]bool{}
	for _, s := range g.series {
		for key := range s.tags {
			keys[key] = true
		}
	}
	return slices.Sorted(maps.Keys(keys))
}

// findTags keeps those that every series has, and that a table can name.
func (g *group) findTags() {
	for _, key := range g.tagKeys() {
		if !slices.ContainsFunc(g.series, func(s *series) bool { return s.tags[key] == "" }) && !strings.Contains(key, "*") {
			g.tags = append(g.tags, g.tagOf(key))
		}
	}
	slices.SortStableFunc(g.tags, func(a, b tag) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.distinct, b.distinct))
	})
}

// keysOf lists the tags of each class in turn.
func keysOf(tags []tag, classes ...class) (keys []string) {
	for _, c := range classes {
		for _, t := range tags {
			if t.class == c {
				keys = append(keys, t.key)
			}
		}
	}
	return keys
}

func (g *group) classOf(key string) class {
	return g.tags[slices.IndexFunc(g.tags, func(t tag) bool { return t.key == key })].class
}

func (g *group) seemsToHavePorts() bool {
	isOwnKey := func(t tag) bool {
		return t.class == portName && (t.key != "name" && t.key != "instance" || usualPort.MatchString(g.series[0].tags[t.key]))
	}
	return vocabulary.NamesNetwork(g.table.Measurement) || slices.ContainsFunc(g.tags, isOwnKey)
}

// countedBy is a tag that tells bytes from packets and errors, as collectd has one, or else empty.
func (g *group) countedBy() string {
	for _, key := range g.tagKeys() {
		isDescription := vocabulary.OfField("", key).Role == vocabulary.Description
		if !isDescription && !g.best.StatesUnit && vocabulary.NamesWhatIsCounted(slices.Collect(maps.Keys(g.valuesUnder(under(key))))) {
			return key
		}
	}
	return ""
}
