package mapping

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Stored is a link in InfluxDB.
type Stored struct {
	Feed
	// History selects the readings of each feed that the link may take, under any label, and what describes its port.
	History influx.History
}

// Stored says where InfluxDB keeps the past of the link that a feed gives. The stored fields are needed only if [Feed.MayHaveTwin].
func (m *Mapping) Stored(feed Feed, fields influx.FieldKeys) Stored {
	var history influx.History
	if feed.Source.IsTabled() {
		history = m.historyByTables(feed)
	} else {
		history = m.historyByDefault(feed, fields)
	}
	for i := range history {
		history[i].Keep = func(series line.Series) bool { return m.Source(series).Port == feed.Source.Port }
	}
	return Stored{Feed: feed, History: history}
}

func (m *Mapping) historyByDefault(feed Feed, stored influx.FieldKeys) (history influx.History) {
	tags, snmpName := portTagsOf(feed.Source.Series)
	anyOf := []map[string]string{tags}
	if snmpName != "" {
		anyOf = nil
		for _, key := range snmpNames {
			named := maps.Clone(tags)
			named[key] = snmpName
			anyOf = append(anyOf, named)
		}
	}
	own := feed.Source.Series.Measurement()
	field := line.UnescapeKey(feed.Field.Key)
	traffic := map[string][]string{own: {field}}
	for measurement, fields := range stored {
		wide := feed.Field.Strand
		if isNamedByMeasurement(measurement, field) && measurement == wide {
			wide = field
		}
		if feed.MayHaveTwin() && slices.Contains(fields, wide) && m.tabled[measurement] == nil && m.Watches(measurement, wide) {
			traffic[measurement] = append(traffic[measurement], wide)
		}
	}
	for _, measurement := range slices.Sorted(maps.Keys(traffic)) {
		history = append(history, influx.Selection{
			Measurement: measurement,
			AnyOf:       anyOf,
			Traffic:     traffic[measurement],
			Describing:  slices.Concat(schema.ContextFields, SpeedNames, descriptionNames, dropsNamesBeside(own, field)),
		})
	}
	return history
}

// historyByTables looks for the port in each measurement that has a table, since a live link may not have heard of them all yet.
func (m *Mapping) historyByTables(feed Feed) (history influx.History) {
	own := feed.Source.tabled
	for _, measurement := range slices.Sorted(maps.Keys(m.tabled)) {
		d := m.tabled[measurement]
		selection := influx.Selection{Measurement: measurement}
		for _, name := range slices.Sorted(maps.Keys(d.fields)) {
			switch field := d.fields[name]; {
			case field.IsTraffic && field.Strand == feed.Field.Strand:
				selection.Traffic = append(selection.Traffic, name)
			case !field.IsTraffic && field.IsUsed():
				selection.Describing = append(selection.Describing, name)
			}
		}
		// The first is for a series that lacks a tag of its table, and is named by others.
		for _, t := range append([]*Table{{}}, d.tables...) {
			tags := map[string]string{}
			own.device.addAs(t.Device, tags)
			own.port.addAs(t.Port, tags)
			if !slices.ContainsFunc(selection.AnyOf, func(other map[string]string) bool { return maps.Equal(tags, other) }) {
				selection.AnyOf = append(selection.AnyOf, tags)
			}
		}
		history = append(history, selection)
	}
	return history
}

// addAs adds the tags that a series would need for these keys to give it this name.
// If the name cannot be divided among the keys, it adds the tags that the name came from.
func (n naming) addAs(keys []string, tags map[string]string) {
	values := n.values
	switch {
	case len(keys) == 1:
		values = []string{n.name}
	case len(keys) != len(values):
		keys = n.keys
	}
	for i, key := range keys {
		tags[key] = values[i]
	}
}

// Links joins the series that a search has found, as the processor would.
func (m *Mapping) Links(found []influx.StoredSeries, fields influx.FieldKeys) (links []Stored) {
	var feeds []Feed
	for _, series := range found {
		feeds = append(feeds, Feed{Source: m.Source(series.Source), Field: m.Field(series.Source.Measurement(), series.Field)})
	}
	// The history of a feed takes in those that are better, so the worst come first.
	slices.SortStableFunc(feeds, func(a, b Feed) int { return cmp.Compare(b.Field.Rank, a.Field.Rank) })
	type storedField struct {
		port               PortKey
		measurement, field string
	}
	isTaken := map[storedField]bool{}
	for _, feed := range feeds {
		if isTaken[storedField{feed.Source.Port, feed.Source.Series.Measurement(), line.UnescapeKey(feed.Field.Key)}] {
			continue
		}
		stored := m.Stored(feed, fields)
		links = append(links, stored)
		for _, selection := range stored.History {
			for _, field := range selection.Traffic {
				isTaken[storedField{feed.Source.Port, selection.Measurement, field}] = true
			}
		}
	}
	return links
}

// Find lists the links that have data in a span of time, in one measurement or else in all.
func (m *Mapping) Find(ctx context.Context, client *influx.Client, measurement string, span influx.Range) ([]Stored, error) {
	found, err := influx.Search{Measurement: measurement, Span: span, Wanted: m.Watches}.Run(ctx, client)
	if err != nil {
		return nil, err
	}
	fields, err := client.FieldKeys(ctx, "")
	return m.Links(found, fields), err
}
