package influx

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
)

// StoredSeries is one field of one tag set in InfluxDB.
type StoredSeries struct {
	Source line.Series
	Field  string // not escaped
}

// History selects this series alone, with the fields that describe its points.
func (s StoredSeries) History(describing ...string) History {
	measurement, tags, _ := s.Source.Split()
	isThis := func(source line.Series) bool { return source == s.Source }
	return History{{Measurement: measurement, AnyOf: []map[string]string{tags}, Keep: isThis, Traffic: []string{s.Field}, Describing: describing}}
}

// Search finds the series with data in a range whose fields are wanted.
type Search struct {
	Measurement string // empty for all
	Span        Range
	Wanted      func(measurement, field string) bool
	Tags        map[string]string // that a series must have
	Limit       int               // more series than this give ErrTooManySeries; zero allows any number
}

// FieldKeys are the names of the stored fields, by measurement.
type FieldKeys map[string][]string

// FieldKeys are those of one measurement, or else of all.
func (c *Client) FieldKeys(ctx context.Context, measurement string) (FieldKeys, error) {
	statement := "SHOW FIELD KEYS"
	if measurement != "" {
		statement += " FROM " + Name(measurement)
	}
	tables, err := c.Query(ctx, statement)
	if err != nil {
		return nil, err
	}
	keys := FieldKeys{}
	for _, t := range tables {
		for _, row := range t.Values {
			keys[t.Name] = append(keys[t.Name], row[0].String())
		}
	}
	return keys, nil
}

// Run lists the series.
func (s Search) Run(ctx context.Context, client *Client) ([]StoredSeries, error) {
	keys, err := client.FieldKeys(ctx, s.Measurement)
	if err != nil {
		return nil, err
	}
	found := map[StoredSeries]bool{}
	for measurement, fields := range keys {
		for _, field := range fields {
			if !s.Wanted(measurement, field) {
				continue
			}
			addSeries := func(page Range) error { return s.addSeries(ctx, client, measurement, field, page, found) }
			if err := eachPage(s.Span, addSeries); err != nil {
				return nil, err
			}
		}
	}
	return slices.SortedFunc(maps.Keys(found), func(a, b StoredSeries) int {
		return strings.Compare(string(a.Source)+" "+a.Field, string(b.Source)+" "+b.Field)
	}), nil
}

func (s Search) addSeries(ctx context.Context, client *Client, measurement, field string, page Range, found map[StoredSeries]bool) error {
	condition := timeClause(page) + tagClauses(s.Tags)
	firstPoints := fmt.Sprintf("SELECT %s::field FROM %s WHERE %s GROUP BY * LIMIT 1", Name(field), Name(measurement), condition)
	tables, err := client.queryAtMost(ctx, firstPoints, s.Limit)
	if err != nil {
		return err
	}
	for _, t := range tables {
		found[StoredSeries{Source: line.NewSeries(measurement, t.Tags), Field: field}] = true
	}
	if s.Limit > 0 && len(found) > s.Limit {
		return ErrTooManySeries
	}
	return nil
}
