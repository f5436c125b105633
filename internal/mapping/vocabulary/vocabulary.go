// Package vocabulary reads the words in the names of other people's metrics. What it says is a guess, so it serves
// setup and warnings, and never decides what a running processor watches.
package vocabulary

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// words is a set of them, in lower case.
type words map[string]bool

func wordsOf(text string) words {
	set := words{}
	for word := range strings.FieldsSeq(text) {
		set[word] = true
	}
	return set
}

func (set words) anyOf(all []string) bool {
	return slices.ContainsFunc(all, func(word string) bool { return set[word] })
}

var (
	// Down is towards the user, whose router it is that reports.
	inWords  = wordsOf("in inbound incoming ingress input rx rcv rcvd recv receive received down download downloaded downstream")
	outWords = wordsOf("out outbound outgoing egress output tx xmit sent send transmit transmitted up upload uploaded upstream")

	dataWords = wordsOf("byte bytes octet octets bit bits bps kbps mbps gbps kb kib mb mib kbit kbits mbit mbits kbytes mbytes")
	dropWords = wordsOf("drop drops dropped discard discards discarded")
	// flowWords name traffic without its unit, and rateWords say that it is per second.
	flowWords = wordsOf("traffic data transfer transferred volume usage bandwidth throughput rate bitrate")
	rateWords = wordsOf("bandwidth throughput rate bitrate average avg sec second")
	// plainWords add nothing to the meaning of a counter's name.
	plainWords = wordsOf("if hc 32 64 total count counter counters net network interface port per sec second s persec raw " +
		"stats statistics state value sum average avg node")
	// partWords name a part of the traffic, a bound on it, or something else that is measured in bytes.
	partWords = wordsOf("packet packets pkt pkts pps frame frames error errors err errs bad crc fcs jabber retry retries retrans " +
		"multicast mcast broadcast bcast unicast ucast pause compressed queue queues prio priority max maximum min peak limit " +
		"capacity threshold size buffer buffers window ring use used flight percent pct util utilization power load speed " +
		"ip ipv tcp udp icmp sctp http read reads write writes written")
	// noPortWords name disks, memory, and services that count their own bytes.
	noPortWords = wordsOf("disk diskio blkio io storage datastore filesystem fs zfs nfs lustre nvme smart ceph " +
		"mem memory swap swapped page paged cache heap vmstat kernel procstat process nstat " +
		"mysql postgresql mongodb redis memcached elasticsearch kafka rabbitmq nats nginx haproxy apache tomcat influxdb")
	networkWords = wordsOf("net network interface interfaces if port ports wan lan link nic ethernet snmp traffic tunnel vpn bandwidth infiniband")

	// genericFields leave it to the measurement to say what is counted, as inputs.prometheus does with metric_version = 1.
	genericFields = wordsOf("value counter gauge")
)

var (
	// word cuts ifHCInOctets into if, HC, In and Octets.
	word = regexp.MustCompile(`[A-Z]?[a-z]+|[0-9]+`)
	// unitWord matches the units whose capitals do not begin a word, as in rxkB.
	unitWord = regexp.MustCompile(`(k|[KM]i)B\b|(k|[KM]i)B_`)
	// runOn matches the words of names such as ifhcinoctets, rxbytes, bytesin and netout.
	runOn = regexp.MustCompile(`^(if|net)?(hc)?(?:(in|out|rx|tx|recv|sent)(bytes|octets|bits|[kmg]?bps|discards|drops)?|` +
		`(bytes|octets|bits)(in|out|rx|tx|recv|received|sent)|(high)?(speed)|(name|descr|index|alias))$`)
	// bsdNames are those of netstat and kstat.
	bsdNames = map[string][]string{"ibytes": {"in", "bytes"}, "rbytes": {"in", "bytes"}, "obytes": {"out", "bytes"}}
)

// Split gives the words of a name, in lower case.
func Split(name string) (all []string) {
	spaced := word.ReplaceAllString(unitWord.ReplaceAllStringFunc(name, func(u string) string { return " " + strings.ToLower(u) }), " $0 ")
	for _, part := range strings.FieldsFunc(strings.ToLower(spaced), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		if known := bsdNames[part]; known != nil {
			all = append(all, known...)
		} else if groups := runOn.FindStringSubmatch(part); groups != nil {
			all = append(all, slices.DeleteFunc(groups[1:], func(group string) bool { return group == "" })...)
		} else {
			all = append(all, part)
		}
	}
	return all
}

// Role is what a field seems to hold.
type Role int

// The roles.
const (
	Other Role = iota
	Traffic
	Drops
	Speed
	Description
)

// Field is what a field's name suggests.
type Field struct {
	Role Role
	// Name is the field's, or the measurement's where that says what is counted.
	Name string
	// Direction is given for traffic and drops.
	Direction string
	// Undirected is the other words of the name, which the fields of the two directions have in common.
	Undirected string
	// StatesUnit says that the name of traffic has bytes or bits in it, and IsRate that it is per second.
	StatesUnit, IsRate bool
	// Extras are the words that we do not know. The fewer there are, the likelier is the field to be the port's total.
	Extras []string
}

// OfField takes names that are not escaped.
func OfField(measurement, field string) Field {
	f := Field{Name: field}
	if genericFields[field] {
		f.Name = measurement
	}
	if len(f.Name) > unit.MaxNameBytes {
		return f
	}
	// The direction may stand in the last folder of a path, as in egress_stats/if_bytes.
	parts := strings.Split(f.Name, "/")
	all := Split(strings.Join(parts[max(0, len(parts)-2):], " "))
	f.Direction = directionOf(all)
	f.Undirected = strings.Join(slices.DeleteFunc(slices.Clone(all), func(w string) bool { return inWords[w] || outWords[w] }), " ")
	f.StatesUnit = dataWords.anyOf(all)
	f.IsRate = unit.NamesRate(f.Name) || rateWords.anyOf(all)
	for _, w := range all {
		if !inWords[w] && !outWords[w] && !dataWords[w] && !flowWords[w] && !plainWords[w] && !dropWords[w] {
			f.Extras = append(f.Extras, w)
		}
	}
	if !noPortWords.anyOf(all) {
		f.Role = f.roleOf(all)
	}
	return f
}

// directionOf is empty if the words give none, or both.
func directionOf(all []string) string {
	// In "size in bytes" the word is no direction, and in "rx_in_bytes" it adds nothing.
	isOut := outWords.anyOf(all)
	isIn := slices.ContainsFunc(all, func(w string) bool { return inWords[w] && (w != "in" || !isOut) })
	switch {
	case isIn == isOut:
		return ""
	case isIn:
		return schema.In
	}
	return schema.Out
}

var (
	speedWords       = wordsOf("speed bandwidth bw")
	notSpeedWords    = wordsOf("fan wind cpu clock max maximum supported advertised percent")
	descriptionWords = wordsOf("alias description descr comment")
)

func (f *Field) roleOf(all []string) Role {
	switch {
	case f.Direction == "" && descriptionWords.anyOf(all):
		return Description
	case f.Direction == "" && speedWords.anyOf(all) && !notSpeedWords.anyOf(all):
		return Speed
	case f.Direction == "":
		return Other
	case dropWords.anyOf(all):
		if f.StatesUnit || f.IsRate {
			return Other
		}
		return Drops
	case partWords.anyOf(all):
		return Other
	case f.StatesUnit, len(f.Extras) == 0:
		return Traffic
	}
	return Other
}

// HasNoPorts reports whether a measurement is of disks, of memory, or of a service.
func HasNoPorts(measurement string) bool {
	all := Split(measurement)
	return noPortWords.anyOf(all) && !networkWords.anyOf(all)
}

// NamesWhatIsCounted reports whether some of a tag's values are words for bytes, and others for packets or errors.
func NamesWhatIsCounted(values []string) bool {
	return slices.ContainsFunc(values, func(v string) bool { return dataWords.anyOf(Split(v)) }) &&
		slices.ContainsFunc(values, func(v string) bool { return partWords.anyOf(Split(v)) })
}

// SaysUpOrDown reports whether a name gives its direction as a user sees it, which is the reverse at the provider's end.
func SaysUpOrDown(name string) bool {
	return slices.ContainsFunc(Split(name), func(word string) bool {
		return inWords[word] && strings.HasPrefix(word, "down") || outWords[word] && strings.HasPrefix(word, "up")
	})
}

// NamesNetwork reports whether a name has a word such as interface or wan.
func NamesNetwork(name string) bool { return networkWords.anyOf(Split(name)) }

// mayNameData is far quicker than [OfField], and false for most names.
func mayNameData(name string) bool {
	lower := strings.ToLower(name)
	return strings.Contains(lower, "byte") || strings.Contains(lower, "octet") || strings.Contains(lower, "bit") || strings.Contains(lower, "bps")
}

// LooksLikeTraffic reports whether a field's name has both a direction and a unit of data, and nothing against it being a port's.
func LooksLikeTraffic(measurement, field string) bool {
	if !mayNameData(field) && !genericFields[field] {
		return false
	}
	f := OfField(measurement, field)
	// One unknown word allows for wan_rx_bytes, and keeps out such as store_size_in_bytes.
	return f.Role == Traffic && f.StatesUnit && len(f.Extras) <= 1 && !HasNoPorts(measurement)
}
