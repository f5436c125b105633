package mapping

import (
	"cmp"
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

// Stored says where InfluxDB keeps the past of the link that a feed gives.
func (m *Mapping) Stored(feed Feed) Stored {
	measurement, tags, _ := unnumbered(feed.Source.Series).Split()
	traffic := []string{line.UnescapeKey(feed.Field.Key)}
	if wide := WideName(traffic[0]); wide != "" && m.Watches(measurement, wide) {
		traffic = append(traffic, wide)
	}
	return Stored{Feed: feed, History: influx.History{{
		Measurement: measurement,
		Tags:        tags,
		Keep:        func(series line.Series) bool { return m.Source(series).Port == feed.Source.Port },
		Traffic:     traffic,
		Describing:  slices.Concat(schema.ContextFields, SpeedNames, descriptionNames),
	}}}
}

// Links joins the series that a search has found, as the processor would.
func (m *Mapping) Links(found []influx.StoredSeries) (links []Stored) {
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
		stored := m.Stored(feed)
		links = append(links, stored)
		for _, selection := range stored.History {
			for _, field := range selection.Traffic {
				isTaken[storedField{feed.Source.Port, selection.Measurement, field}] = true
			}
		}
	}
	return links
}
