package main

import (
	"slices"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/table"

	"github.com/heavytail/heavytail/internal/trouble"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// column is a tag or field as a table shows it.
type column struct {
	name     string
	heading  string // empty to hide the column
	unit     string
	decimals int
	width    int // in pixels; 0 shares what is left
	extra    []property
}

var (
	directionColumn   = column{name: schema.DirectionTag, heading: "Direction", unit: plainText, width: 78}
	descriptionColumn = column{name: "description", heading: "Description", unit: plainText, extra: []property{wrappedText}}
	spanColumn        = column{name: "span", heading: "Over", unit: "s", decimals: 1, width: 85}
	heardColumn       = column{name: "heard", heading: "Last heard", unit: timeAgo, width: 140}
)

func (c column) wide(pixels int) column {
	c.width = pixels
	return c
}

func namesOf(columns []column) (names []string) {
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

// newTable shows the columns in their order. Grafana itself gives tags in any order.
func newTable(title, description string, query influxQL, columns []column) *table.PanelBuilder {
	panel := table.NewPanelBuilder().Title(title).Description(description).
		Span(fullWidth).Unit(plainNumber).Datasource(datasource).Targets(targets(query)).
		Footer(common.NewTableFooterOptionsBuilder().Show(false).Reducer([]string{})).
		CellHeight(common.TableCellHeightSm).MinWidth(60)
	order := columnOrder{Index: map[string]int{}, Exclude: map[string]bool{"Time": true}}
	for i, c := range columns {
		order.Index[c.name] = i
		panel.OverrideByName(c.name, c.properties())
	}
	return panel.WithTransformation(dashboard.DataTransformerConfig{Id: "organize", Options: order})
}

func (c column) properties() []property {
	properties := []property{{Id: "unit", Value: c.unit}}
	if c.unit != plainText && c.unit != timeAgo {
		properties = append(properties, property{Id: "decimals", Value: c.decimals})
	}
	if c.heading == "" {
		// Grafana 11 reads the first of these, and 12.3 the second.
		return append(properties,
			property{Id: "custom.hidden", Value: true},
			property{Id: "custom.hideFrom", Value: common.HideSeriesConfig{Viz: true}})
	}
	properties = append(properties,
		property{Id: "displayName", Value: c.heading},
		property{Id: "noValue", Value: "-"}) // or an empty cell repeats the text for an empty table
	if c.width > 0 {
		properties = append(properties, property{Id: "custom.width", Value: c.width})
	}
	return slices.Concat(properties, c.extra)
}

type columnOrder struct {
	Index   map[string]int  `json:"indexByName"`
	Exclude map[string]bool `json:"excludeByName"`
}

type sortKey struct {
	Field string `json:"field"`
	Desc  bool   `json:"desc"`
}

func highestFirst(name string) dashboard.DataTransformerConfig {
	return dashboard.DataTransformerConfig{Id: "sortBy", Options: map[string][]sortKey{"sort": {{Field: name, Desc: true}}}}
}

var (
	colouredText = property{Id: "custom.cellOptions", Value: map[string]string{"type": "color-text"}}
	// Grafana wraps from version 12.2 on.
	wrappedText = property{Id: "custom.wrapText", Value: true}
)

// colourUnlessZero colours a count.
func colourUnlessZero(colour string) *dashboard.ThresholdsConfigBuilder {
	return dashboard.NewThresholdsConfigBuilder().Mode(dashboard.ThresholdsModeAbsolute).
		Steps([]dashboard.Threshold{{Color: "text"}, {Value: new(1.0), Color: colour}})
}

// utilizationColumn turns red where a link is nearly full.
func utilizationColumn(name, heading string) column {
	thresholds := dashboard.ThresholdsConfig{
		Mode:  dashboard.ThresholdsModeAbsolute,
		Steps: []dashboard.Threshold{{Color: "text"}, {Value: new(trouble.FullShare), Color: "red"}},
	}
	extra := []property{colouredText, {Id: "thresholds", Value: thresholds}}
	return column{name: name, heading: heading, unit: share, width: 80, extra: extra}
}

func rateColumn(name, heading string) column {
	return column{name: name, heading: heading, unit: bitsPerSecond, decimals: 1, width: 95}
}

func indexColumn(name, heading string, width int) column {
	return column{name: name, heading: heading, unit: plainNumber, decimals: 2, width: width}
}
