package window

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/influxdata/telegraf/filter"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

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

// IsNamedByMeasurement reports whether the measurement, and not the field, says what is counted.
func IsNamedByMeasurement(measurement, field string) bool {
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

// Role is what a field's name says about it.
type Role uint8

// The roles.
const (
	Ignored         Role = iota
	Counter              // cumulative traffic
	Count                // traffic per slot
	Rate                 // traffic per second
	Context              // one of schema.ContextFields
	InputCount           // a Count in the input's measurement; many other plugins have a field of its name
	PrometheusValue      // a Counter in one of prometheusMeasurements
)

// Kind is how the values of a watched field are resampled.
func (r Role) Kind() counter.Kind {
	switch r {
	case Count, InputCount:
		return counter.PerSlot
	case Rate:
		return counter.PerSecond
	default:
		return counter.Cumulative
	}
}

// Role takes a field name that is not escaped.
func (s *Settings) Role(field string) Role {
	switch {
	case slices.Contains(schema.ContextFields, field):
		return Context
	case s.fields.isDefault && field == schema.CountField:
		return InputCount
	case s.fields.isDefault && slices.Contains(prometheusFields, field):
		return PrometheusValue
	case matches(s.fields.counters, field) && !slices.Contains(s.Rates, field):
		return Counter
	case matches(s.fields.rates, field), matches(s.fields.counts, field) && unit.NamesRate(field):
		return Rate
	case matches(s.fields.counts, field):
		return Count
	}
	return Ignored
}

// WatchesRole reports whether a field of this role is estimated from in the series with this escaped key.
func (s *Settings) WatchesRole(series []byte, role Role) bool {
	switch role {
	case Counter, Count, Rate:
		return !schema.IsOwnOutput(schema.Measurement(series))
	case InputCount:
		return string(schema.Measurement(series)) == schema.InputMeasurement
	case PrometheusValue:
		return prometheusMeasurements[string(schema.Measurement(series))]
	default:
		return false
	}
}

// Watches reports whether a series' field, which is not escaped, is one to estimate from.
func (s *Settings) Watches(source line.Series, field string) bool {
	return s.WatchesRole([]byte(source), s.Role(field))
}

// IsLinkSpeed reports whether a field states the link's speed. One that the config names in full is traffic instead.
func (s *Settings) IsLinkSpeed(field string) bool {
	isTraffic := slices.Contains(s.Counters, field) || slices.Contains(s.Counts, field) || slices.Contains(s.Rates, field)
	return schema.IsSpeedName(field) && !isTraffic
}

// IsSpareWideCounter reports whether a watched field is one of spareWideCounters, which the config did not ask for.
func (s *Settings) IsSpareWideCounter(field string) bool {
	return s.fields.isDefault && strings.HasSuffix(field, "64")
}

// DefaultSpeed is link_speed, for a series that states no speed. The input's synthetic traffic is on no link
// and has no unit, so it is left out unless counts asks for it.
func (s *Settings) DefaultSpeed(source line.Series) float64 {
	if s.fields.isDefault && schema.Measurement(source) == schema.InputMeasurement {
		return 0
	}
	return s.LinkSpeed
}
