// Package zabbix reads Zabbix's history and trends.
package zabbix

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{
	input.Polled(isZabbixJSON, readZabbixJSON),
	input.Polled(isZabbixTable, readZabbixTable),
	input.Polled(isZabbixSQL, readZabbixSQL),
	input.Polled(isZabbixPlain, readZabbixPlain),
}

// zabbixRow is a value of an item's history or trends, from any of Zabbix's exports.
type zabbixRow struct {
	zabbixItem
	clock, ns, value string
}

// zabbixItem has what the export says of an item, which may be nothing.
type zabbixItem struct {
	id, host, name string
	trend          bool // the values are hourly means
}

// Zabbix's own templates store these items in bits per second, also under a key such as net.if.in[ifHCInOctets.3].
var zabbixBitRate = regexp.MustCompile(`(?i)\bbits (received|sent)\b|\b(incoming|outgoing) network traffic\b|\bif(hc)?(in|out)octets[.\[]`)

// zabbixReader makes a series of each item. Each form of export feeds it.
type zabbixReader struct {
	gather *slots.Gatherer
	origin string
	byItem map[zabbixItem]*slots.Collector // nil for one that is not wanted

	notedNoUnit bool
}

func newZabbixReader(in *input.File, gather *slots.Gatherer) *zabbixReader {
	return &zabbixReader{gather: gather, origin: in.Origin, byItem: map[zabbixItem]*slots.Collector{}}
}

func (r *zabbixReader) take(row zabbixRow) error {
	when, ok := clock.ParseEpochSeconds(row.clock)
	if !ok {
		return fmt.Errorf("the clock %q is not a time in seconds; export it as Zabbix stores it", row.clock)
	}
	if ns, err := strconv.ParseUint(row.ns, 10, 30); err == nil {
		when += int64(ns)
	}
	if row.trend {
		when += int64(time.Hour) // a trend is stamped with the start of its hour
	}
	value, ok := number.ParsePrinted(row.value)
	if !ok {
		return nil // an item of text
	}
	c, known := r.byItem[row.zabbixItem]
	if !known {
		c = r.collectorFor(row.zabbixItem)
		r.byItem[row.zabbixItem] = c
	}
	return c.Add(when, value, "")
}

func (r *zabbixReader) collectorFor(item zabbixItem) *slots.Collector {
	tags := map[string]string{}
	if item.id != "" {
		tags["itemid"] = item.id
	}
	if item.host != "" {
		tags["host"] = item.host
	}
	column := "value"
	var m slots.Meaning
	if item.trend {
		column = "value_avg"
		m = slots.Meaning{Kind: slots.Rate, UnlessGrowing: true, Because: "a trend is an hour's mean, and Zabbix's templates store traffic per second"}
	}
	if item.trend && item.name != "" {
		tags["table"] = "trends" // apart from the same item's history
	}
	if zabbixBitRate.MatchString(item.name) {
		m = slots.Meaning{Kind: slots.Rate, UnlessGrowing: true, Unit: unit.InBits, Because: "Zabbix's templates store this item in bits per second"}
	}
	if m.Kind == "" && r.gather.Options.Kind == slots.Auto && !r.notedNoUnit {
		r.notedNoUnit = true
		r.gather.Options.Notef("Zabbix does not export an item's unit; an item with the step \"Change per second\", " +
			"as the traffic in its own templates has, needs --kind rate")
	}
	return r.gather.SeparateCollector(r.origin, tags, cmp.Or(item.name, column), m)
}
