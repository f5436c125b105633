package mapping

import (
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/window/schema"
)

// defaultDrops are the counters of discarded packets of Telegraf's network inputs, by direction. Those of gNMI may keep a path.
// They are of SNMP, OpenConfig, IOS XR, inputs.net, node_exporter and inputs.docker.
var defaultDrops = map[string][]string{
	schema.In:  {"ifInDiscards", "in_discards", "in-discards", "input_drops", "drop_in", "node_network_receive_drop_total", "rx_dropped"},
	schema.Out: {"ifOutDiscards", "out_discards", "out-discards", "output_drops", "drop_out", "node_network_transmit_drop_total", "tx_dropped"},
}

// dropPatterns match all of those.
var dropPatterns = []string{"*iscards", "*put_drops", "drop_in", "drop_out", "node_network_*_drop_total", "rx_dropped", "tx_dropped"}

// dropsName is how to read a counter of discarded packets. The zero value is for any other field.
type dropsName struct {
	direction string
	// rank is lowest for the best of a port's counters.
	rank int
	// path must equal that of the field of traffic, as one series may hold the fields of several ports. A watch table ignores it.
	path string
}

// splitPath gives the path of a field up to its last slash, and the rest.
func splitPath(name string) (path, leaf string) {
	end := strings.LastIndexByte(name, '/') + 1
	return name[:end], name[end:]
}

func knownDropsName(name string) dropsName {
	path, leaf := splitPath(name)
	for direction, names := range defaultDrops {
		if rank := slices.Index(names, leaf); rank >= 0 {
			return dropsName{direction: direction, rank: rank, path: path}
		}
	}
	return dropsName{}
}

// dropsNamesBeside are the fields that may hold the discards of a field of traffic that has no table.
func dropsNamesBeside(measurement, field string) (names []string) {
	direction, _ := splitDirection(measurement, field)
	path, _ := splitPath(field)
	for _, leaf := range defaultDrops[direction] {
		names = append(names, path+leaf)
	}
	return names
}

// CountsDropsOf reports whether a field counts the discards of the link that a feed gives in this direction.
func (f *Field) CountsDropsOf(feed Feed, direction string) bool {
	return f.drops.direction == direction && (feed.Source.IsTabled() || f.drops.path == feed.Field.path)
}

// DropsRank is lowest for the best of the fields that count a link's discards.
func (f *Field) DropsRank() int { return f.drops.rank }
