package grafana

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
)

// All is the value of a variable that is set to All.
const All = "$__all"

// A full-width panel on a screen of 1920 px asks for about a point a pixel.
const (
	gridColumns = 24
	screenWidth = 1920
)

// roundIntervals are those of Grafana's roundInterval, from a second to 12 hours. It takes the nearest.
var roundIntervals = []time.Duration{
	time.Second, 2 * time.Second, 5 * time.Second, 10 * time.Second, 15 * time.Second, 20 * time.Second, 30 * time.Second,
	time.Minute, 2 * time.Minute, 5 * time.Minute, 10 * time.Minute, 15 * time.Minute, 20 * time.Minute, 30 * time.Minute,
	time.Hour, 2 * time.Hour, 3 * time.Hour, 6 * time.Hour, 12 * time.Hour,
}

var (
	regexUse = regexp.MustCompile(`\$\{(\w+):regex\}`)
	rawUse   = regexp.MustCompile(`\$\{(\w+):raw\}`)
	anyUse   = regexp.MustCompile(`\$\{[^}]*\}|\$\w+`)
)

// View is what a user has chosen on a dashboard.
type View struct {
	From, To  time.Time
	Variables map[string][]string
}

// WithDefaults gives each variable that has no value the one that the dashboard opens with: All, or else its first option.
func (v View) WithDefaults(ctx context.Context, client *influx.Client, board *Board) (View, error) {
	chosen := v.Variables
	v.Variables = map[string][]string{}
	maps.Copy(v.Variables, chosen)
	for _, variable := range board.Variables {
		if len(chosen[variable.Name]) > 0 {
			continue
		}
		if variable.IncludeAll {
			v.Variables[variable.Name] = []string{All}
			continue
		}
		options, err := v.Options(ctx, client, board, variable)
		if err != nil {
			return View{}, err
		}
		v.Variables[variable.Name] = append([]string{}, options[:min(1, len(options))]...)
	}
	return v, nil
}

// Options lists what a variable offers, in the order of its menu.
func (v View) Options(ctx context.Context, client *influx.Client, board *Board, variable Variable) ([]string, error) {
	statement, err := v.Expand(board, Panel{}, variable.Query)
	if err != nil {
		return nil, err
	}
	tables, err := client.Query(ctx, statement)
	if err != nil {
		return nil, fmt.Errorf("variable %s: %w", variable.Name, err)
	}
	var options []string
	seen := map[string]bool{}
	for _, table := range tables {
		if len(table.Columns) != 2 {
			return nil, fmt.Errorf("variable %s: Grafana may offer the values of each of the columns %v", variable.Name, table.Columns)
		}
		for _, row := range table.Values {
			option := row[1].String()
			if !seen[option] {
				options = append(options, option)
			}
			seen[option] = true
		}
	}
	if variable.Sort != 0 {
		slices.Sort(options)
	}
	return options, nil
}

// Expand does what Grafana does to a query before sending it. The panel is the zero value for a variable or an annotation.
func (v View) Expand(board *Board, panel Panel, query string) (string, error) {
	from, interval, err := v.rangeOf(panel)
	if err != nil {
		return "", err
	}
	var unknown []string
	expanded := anyUse.ReplaceAllStringFunc(query, func(use string) string {
		switch use {
		case "$timeFilter":
			return fmt.Sprintf("time >= %dms and time <= %dms", from.UnixMilli(), v.To.UnixMilli())
		case "$__interval":
			return fmt.Sprintf("%ds", interval/time.Second)
		case "${__from}":
			return strconv.FormatInt(v.From.UnixMilli(), 10)
		case "${__to}":
			return strconv.FormatInt(v.To.UnixMilli(), 10)
		}
		if match := rawUse.FindStringSubmatch(use); match != nil && v.Variables[match[1]] != nil {
			return strings.Join(v.Variables[match[1]], ",")
		}
		pattern, known := v.pattern(board, use)
		if !known {
			unknown = append(unknown, use)
		}
		return pattern
	})
	if len(unknown) > 0 {
		return "", fmt.Errorf("no value for %s; call WithDefaults first, and write a variable as ${NAME:regex}", strings.Join(unknown, ", "))
	}
	return expanded, nil
}

// pattern is the regular expression for a use such as ${port:regex}.
func (v View) pattern(board *Board, use string) (pattern string, known bool) {
	match := regexUse.FindStringSubmatch(use)
	if match == nil {
		return "", false
	}
	at := slices.IndexFunc(board.Variables, func(variable Variable) bool { return variable.Name == match[1] })
	values, isSet := v.Variables[match[1]]
	if at < 0 || !isSet {
		return "", false
	}
	if slices.Contains(values, All) {
		allValue := board.Variables[at].AllValue
		return allValue, allValue != ""
	}
	escaped := make([]string, len(values))
	for i, value := range values {
		escaped[i] = strings.ReplaceAll(regexp.QuoteMeta(value), "/", `\/`)
	}
	if len(escaped) > 1 {
		return "(" + strings.Join(escaped, "|") + ")", true
	}
	return strings.Join(escaped, ""), true
}

// rangeOf gives the start of a panel's time range, and its $__interval.
func (v View) rangeOf(panel Panel) (from time.Time, interval time.Duration, err error) {
	lookBack, err := optionalDuration(panel.TimeFrom)
	if err != nil {
		return from, 0, err
	}
	least, err := optionalDuration(panel.Interval)
	if err != nil {
		return from, 0, err
	}
	from = v.From
	if lookBack > 0 {
		from = v.To.Add(-lookBack)
	}
	pixels := screenWidth * max(1, panel.GridPos.W) / gridColumns
	perPixel := v.To.Sub(from) / time.Duration(pixels)
	for _, round := range roundIntervals {
		if interval == 0 || (round-perPixel).Abs() <= (interval-perPixel).Abs() {
			interval = round
		}
	}
	return from, max(interval, least), nil
}

func optionalDuration(text string) (time.Duration, error) {
	if text == "" {
		return 0, nil
	}
	return time.ParseDuration(text)
}
