package influxdb

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// influxJSONOpening is how an answer of /query begins, and the shell's -format json.
var influxJSONOpening = regexp.MustCompile(`^\s*\{\s*"results"\s*:\s*\[\s*\{\s*("(statement_id|series|error|messages)"|\})`)

func isInfluxJSON(in *input.File) bool { return influxJSONOpening.Match(in.Sample) }

func readInfluxJSON(in *input.File, gather *slots.Gatherer) error {
	r := newInfluxReader(gather)
	partial := false
	err := input.ForEachDocument(in, func(s input.JSONStream) error {
		partial = false // a chunk that follows makes up for the one before
		return s.Object(func(key string) error {
			if key != "results" {
				return s.Skip()
			}
			return s.Array(func() error { return r.takeJSONResult(s, &partial) })
		})
	})
	if err == nil || errors.Is(err, input.ErrJSONCutOff) {
		err = cmp.Or(r.flush(), err)
	}
	if partial {
		in.Options.Notef("InfluxDB sent only part of the result; ask with chunked=true for the whole")
	}
	return err
}

func (r *influxReader) takeJSONResult(s input.JSONStream, partial *bool) error {
	return s.Object(func(key string) error {
		switch key {
		case "series":
			return s.Array(func() error { return r.takeJSONSeries(s, partial) })
		case "partial":
			return s.Decode(partial)
		case "error":
			var message string
			return cmp.Or(s.Decode(&message), fmt.Errorf("InfluxDB answered with the error %q; correct the query", message))
		}
		return s.Skip()
	})
}

// takeJSONSeries relies on the values coming last, as they do from InfluxDB and when keys are sorted.
func (r *influxReader) takeJSONSeries(s input.JSONStream, partial *bool) error {
	var block influxBlock
	return s.Object(func(key string) error {
		switch key {
		case "name":
			return s.Decode(&block.name)
		case "tags":
			return s.Decode(&block.tags)
		case "columns":
			return s.Decode(&block.columns)
		case "partial":
			return s.Decode(partial)
		case "values":
			if err := r.begin(block); err != nil {
				return err
			}
			return s.Array(func() error { return r.takeJSONRow(s) })
		}
		return s.Skip()
	})
}

func (r *influxReader) takeJSONRow(s input.JSONStream) error {
	var values []input.JSONScalar
	if err := s.Decode(&values); err != nil {
		return err
	}
	cells := make([]string, len(values))
	for i, value := range values {
		cells[i] = string(value)
	}
	return r.takeRow(cells)
}
