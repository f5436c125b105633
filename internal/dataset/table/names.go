package table

import (
	"regexp"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// These match a name as it is written.
var (
	// timeName is wide, so a column of numbers with such a name must also run one way.
	timeName = regexp.MustCompile(`(?i)^(_?time.*|.*(time|timestamp)|ts|t|date.*|epoch.*|datum|zeit.*|sec|secs|seconds)$`)
	// tagName matches columns whose numbers identify something, whatever they are.
	tagName = regexp.MustCompile(`(?i)^(id|.*[ _]id|.*index|port|vlan|slot|unit)$`)
	// TrafficTitle matches the names that monitoring tools give to graphs and channels of data.
	TrafficTitle = regexp.MustCompile(`(?i)traffic|bandwidth|datenverkehr`)
	// rangeQuery matches what Grafana puts in a header where there is no legend: the PromQL, or labels that a function has left without a name.
	rangeQuery = regexp.MustCompile(`\b(rate|increase|avg_over_time)\(|^\{\w+=".*\}$`)
	// zabbixKey matches the items of Zabbix's SNMP templates, which hold bits per second although their keys say octets.
	zabbixKey = regexp.MustCompile(`\bnet\.if\.(in|out)\[if(HC)?(In|Out)Octets\.`)
	// bookkeepingName matches row numbers, and the columns that InfluxDB adds to a result.
	bookkeepingName = regexp.MustCompile(`(?i)^(|no\.?|nr\.?|#|row|unnamed: 0|result|table|_start|_stop)$`)
)

// These match the [unit.PlainWords] of a name.
var (
	clockWords = regexp.MustCompile(`^((unix|utc|local|poll|sample|start|end) )?` +
		`(time|timestamp|date|datetime|datum|zeit|uhrzeit|zeitstempel|fecha|hora|heure|epoch|unixtime|clock|when|ts|t)` +
		`( (time|zeit|stamp|utc|gmt|local|epoch|unix|s|sec|seconds|ms|us|ns))*$`)
	timeWords      = regexp.MustCompile(`\b(time|timestamp|timecode|date|datetime|epoch|unixtime|clock|ts|[se]time|first|last|start|end|at)\b`)
	durationWords  = regexp.MustCompile(`\b(duration|dur|elapsed|latency|delay|rtt|jitter|uptime|downtime|age|time|timecode|timestamp)\b|(^| )(ms|msec|usec|ns|nsec)$|^td$`)
	intervalWords  = regexp.MustCompile(`^((poll|polling|sample|sampling|scan) )?(interval|step|period)( (s|sec|secs|seconds|ms))?$`)
	percentWords   = regexp.MustCompile(`\b(percent|percentage|pct|util|utili[sz]ation|ifutil|coverage)\b`)
	capacityWords  = regexp.MustCompile(`\b(speed|ifspeed|capacity|bandwidth|mtu|limit|threshold|percentile)\b`)
	directionWords = regexp.MustCompile(`\b(in|out|rx|tx|inbound|outbound|recv|received|sent|traffic|value|total|count|counter|errors?|drops?|discards?)\b`)
	sizeWords      = regexp.MustCompile(`\b(size|length|len|caplen|[io]byt|doctets|[a-z]*bytes)\b`)
	packetLength   = regexp.MustCompile(`\b(len|length|caplen)$|^(packet|pkt|frame) size$`)
	interfaceWords = regexp.MustCompile(`^(interface|iface|if ?(name|index|descr|alias))$`)
	breakdownWords = regexp.MustCompile(`\b(per|by|on|for)\b`)

	portWords   = regexp.MustCompile(`\b((s|d|src|dst|dest)?port|[sd]pt?|(orig|resp) p)( (no|nr|num|number))?$`)
	statusWords = regexp.MustCompile(`\b(status|statuscode|code|rcode|state|proto|prot|protocol|tos|dscp|ttl|flags|mask|version|type)( (no|nr|num|number))?$`)
	idWords     = regexp.MustCompile(`\b((item|host|sensor|obj|flow|vlan|device|node|if|session|port|interface|graph|user|request|event|row|pp?|[tug])?id|` +
		`(if)?(index|idx)|vlan|slot|unit|(s|d|src|dst)?asn?|seq|sequence|serial|(in|out|input|output) (if|snmp)|iface|interface|stream|` +
		`(row|line|frame|record|sample) (no|nr|num|number)|rownum)( (no|nr|num|number))?$`)
)

// namesTime reports whether a name can only be that of the time.
func namesTime(name string) bool {
	return len(name) <= unit.MaxNameBytes && clockWords.MatchString(unit.PlainWords(name))
}

// namesTraffic reports whether a name speaks for traffic, so that its values are not taken for times or row numbers.
func namesTraffic(name string) bool {
	return unit.OfName(name).States() || slots.CounterName.MatchString(name) || directionWords.MatchString(unit.PlainWords(name))
}

// namesSize reports whether a name could be that of the size of an event.
func namesSize(name string) bool {
	u := unit.OfName(name)
	return u.Seconds == 0 && (u.IsData() || sizeWords.MatchString(unit.PlainWords(name)))
}

func namesPercentage(name string) bool {
	isPercentile := strings.Contains(name, "5%") || strings.Contains(name, "9%")
	return strings.Contains(name, "%") && !isPercentile || percentWords.MatchString(unit.PlainWords(name))
}
