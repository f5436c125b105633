package mapping

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/influxdata/telegraf/filter"
)

// defaultPatterns match all the default counters and rates. They are few, as Telegraf tries each on every field that it has.
var defaultPatterns = []string{"*ctets", "*octets_64", "*octets-64", "*x_bytes", "Bytes_*", "bytes_rec*", "bytes_sent", "node_network_*_bytes_total"}

// defaultCounters are the octet counters of Telegraf's network inputs.
var defaultCounters = []string{
	// inputs.net
	"bytes_recv", "bytes_sent",
	// inputs.snmp, and snmp_exporter through inputs.prometheus, from IF-MIB
	"ifHCInOctets", "ifHCOutOctets", "ifInOctets", "ifOutOctets",
	// inputs.gnmi, inputs.cisco_telemetry_mdt and inputs.jti_openconfig_telemetry, whose leaves may keep a path
	"in_octets", "out_octets", "*/in_octets", "*/out_octets",
	"in-octets", "out-octets", "*/in-octets", "*/out-octets",
	// inputs.gnmi and inputs.cisco_telemetry_mdt, from Cisco IOS XR
	"bytes_received",
	// node_exporter through inputs.prometheus
	"node_network_receive_bytes_total", "node_network_transmit_bytes_total",
	// inputs.docker and inputs.kubernetes
	"rx_bytes", "tx_bytes", "network_rx_bytes", "network_tx_bytes",
	// inputs.win_perf_counters with UseRawValues
	"Bytes_Received_persec_Raw", "Bytes_Sent_persec_Raw",
}

// spareWideCounters are watched by default too. They are the 64-bit twins that IOS XE has of out_octets.
var spareWideCounters = []string{"out_octets_64", "*/out_octets_64", "out-octets-64", "*/out-octets-64"}

// defaultRates are those of inputs.win_perf_counters.
var defaultRates = []string{"Bytes_Received_persec", "Bytes_Sent_persec"}

// With metric_version = 1, inputs.prometheus makes a metric's name the measurement, and names
// the field for its type. "value" is that of an untyped metric, as from a federation endpoint.
var (
	prometheusFields       = []string{"counter", "value"}
	prometheusMeasurements = map[string]bool{
		"node_network_receive_bytes_total":  true,
		"node_network_transmit_bytes_total": true,
		"ifHCInOctets":                      true,
		"ifHCOutOctets":                     true,
		"ifInOctets":                        true,
		"ifOutOctets":                       true,
	}
)

// isNamedByMeasurement reports whether the measurement, and not the field, says what is counted.
func isNamedByMeasurement(measurement, field string) bool {
	return prometheusMeasurements[measurement] && slices.Contains(prometheusFields, field)
}

// fieldFilter is the keys counters, counts and rates, compiled.
type fieldFilter struct {
	counters, counts, rates filter.Filter // nil matches nothing
	isDefault               bool
}

func newFieldFilter(counters, counts, rates []string) (fieldFilter, error) {
	f := fieldFilter{isDefault: counters == nil && counts == nil && rates == nil}
	if f.isDefault {
		counters = slices.Concat(defaultCounters, spareWideCounters)
		rates = defaultRates
	}
	if len(counters)+len(counts)+len(rates) == 0 {
		return f, errors.New("counters and counts are both empty, and so is rates; name a field, or leave all three out for the defaults")
	}
	return f, cmp.Or(
		checkApart("counters", counters, "counts", counts, "keep it in counters if it only grows, else in counts"),
		checkApart("counters", counters, "rates", rates, "keep it in counters if it only grows, else in rates"),
		checkApart("counts", counts, "rates", rates, "keep it in rates if it is per second, else in counts"),
		compileFields("counters", counters, &f.counters),
		compileFields("counts", counts, &f.counts),
		compileFields("rates", rates, &f.rates),
	)
}

func checkApart(key string, fields []string, otherKey string, others []string, remedy string) error {
	for _, field := range fields {
		if slices.Contains(others, field) {
			return fmt.Errorf("%q is in both %s and %s; %s", field, key, otherKey, remedy)
		}
	}
	return nil
}

func compileFields(key string, patterns []string, into *filter.Filter) (err error) {
	if *into, err = filter.Compile(patterns); err != nil {
		return fmt.Errorf("%s holds a bad pattern (%w); use field names, with * and ? as wildcards", key, err)
	}
	return nil
}

func matches(f filter.Filter, field string) bool { return f != nil && f.Match(field) }
