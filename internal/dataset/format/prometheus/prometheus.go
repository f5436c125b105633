// Package prometheus reads the answers to Prometheus' range queries.
package prometheus

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{input.Polled(isPrometheus, readPrometheus)}

const prometheusNameLabel = "__name__"

var (
	// A recording rule is named for its operations, as in instance:node_network_receive_bytes:rate5m.
	prometheusRateRule = regexp.MustCompile(`[:_]i?rate(\d+[smhd])?($|[:_])`)
	prometheusSeries   = regexp.MustCompile(`"values"\s*:\s*\[\s*\[`)
)

// prometheusResult is one series of an answer of /api/v1/query_range.
type prometheusResult struct {
	Metric                       map[string]string
	Values                       [][]input.JSONScalar
	Value, Histogram, Histograms json.RawMessage
}

// isPrometheus also takes the list of series alone, as promtool and jq print it.
func isPrometheus(in *input.File) bool {
	return input.IsJSONWith(in, "resultType") || input.IsJSONWith(in, "status", "errorType") ||
		input.IsJSONWith(in, "metric") && prometheusSeries.Match(in.Sample)
}

type prometheusReader struct {
	gather *slots.Gatherer
	origin string
}

func readPrometheus(in *input.File, gather *slots.Gatherer) error {
	r := &prometheusReader{gather: gather, origin: in.Origin}
	return input.ForEachDocument(in, func(s input.JSONStream) error {
		if s.Peek() == '[' {
			return r.takeResults(s)
		}
		return r.takeAnswer(s)
	})
}

// takeAnswer reads the envelope, and also the "data" within it.
func (r *prometheusReader) takeAnswer(s input.JSONStream) error {
	return s.Object(func(key string) error {
		switch key {
		case "data":
			return s.Object(func(key string) error { return r.takeData(s, key) })
		case "error":
			var message string
			return cmp.Or(s.Decode(&message), fmt.Errorf("the answer of Prometheus is the error %q; correct the query", message))
		case "warnings":
			var warnings []string
			err := s.Decode(&warnings)
			for _, warning := range warnings {
				r.gather.Options.Notef("Prometheus warns: %q", warning)
			}
			return err
		}
		return r.takeData(s, key)
	})
}

var errPrometheusInstant = errors.New("this is the answer to an instant query, which has one value for each series; " +
	"ask /api/v1/query_range, with start, end and step")

func (r *prometheusReader) takeData(s input.JSONStream, key string) error {
	switch key {
	case "result":
		return r.takeResults(s)
	case "metric":
		return input.ErrOtherJSON
	case "resultType":
		var resultType string
		if err := s.Decode(&resultType); err != nil {
			return err
		}
		switch resultType {
		case "matrix":
			return nil
		case "vector", "scalar", "string":
			return errPrometheusInstant
		}
		return fmt.Errorf("the result is of the type %q, which has no numbers over time; use a range query of a metric", resultType)
	}
	return s.Skip()
}

func (r *prometheusReader) takeResults(s input.JSONStream) error {
	return s.Array(func() error {
		var result prometheusResult
		if err := s.Decode(&result); err != nil {
			return err
		}
		return r.takeResult(&result)
	})
}

func (r *prometheusReader) takeResult(result *prometheusResult) error {
	if result.Value != nil || result.Histogram != nil {
		return errPrometheusInstant
	}
	name := result.Metric[prometheusNameLabel]
	delete(result.Metric, prometheusNameLabel)
	c := r.gather.Collector(r.origin, result.Metric, cmp.Or(name, "value"), prometheusMeaning(name))
	if c == nil {
		return nil
	}
	// A bucket that is asked for by its bound is a counter like any other.
	isBucket := c.Tags["le"] != "" && !slices.Contains(r.gather.Options.Where, "le="+c.Tags["le"])
	if result.Histograms != nil || isBucket {
		return fmt.Errorf("%q is a histogram, not traffic; query its sum or its count", c.Name())
	}
	for _, pair := range result.Values {
		if len(pair) != 2 {
			return input.ErrOtherJSON
		}
		when, ok := clock.ParseEpochSeconds(string(pair[0]))
		if !ok {
			return fmt.Errorf("%q is not a time in seconds; save the answer as Prometheus gives it", pair[0])
		}
		if err := c.AddPrinted(when, string(pair[1])); err != nil {
			return err
		}
	}
	return nil
}

// prometheusMeaning goes by the conventions for names. Functions and operators drop the name.
func prometheusMeaning(name string) slots.Meaning {
	switch {
	case name == "":
		return slots.Meaning{Kind: slots.Rate, UnlessGrowing: true, Blending: slots.OverRange,
			Because: "it has lost its name, as the result of rate() does; that of increase() over one step needs --kind count"}
	case prometheusRateRule.MatchString(name):
		return slots.Meaning{Kind: slots.Rate, UnlessGrowing: true, Blending: slots.OverRange, Because: "of its name"}
	case unit.NamesRate(name) && !strings.HasSuffix(name, "_total"):
		return slots.Meaning{Kind: slots.Rate, UnlessGrowing: true, Because: "of its name"}
	}
	return slots.Meaning{}
}
