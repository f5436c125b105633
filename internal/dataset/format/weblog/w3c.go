package weblog

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/eventlog"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

const w3cFieldsDirective = "#Fields:"

// w3cFields matches the directive with a field of the client or the server, which a mere table would not have.
var w3cFields = regexp.MustCompile(`^#Fields:.*\s(c|s|cs|sc)[-(]`)

// isW3CLog knows the W3C extended log format, as IIS and CloudFront write it.
func isW3CLog(in *input.File) bool {
	return slices.ContainsFunc(in.Head(input.ProbeLines), w3cFields.MatchString)
}

type w3cReader struct {
	log        *eventlog.Log
	fields     []string
	date, time int
}

func readW3CLog(in *input.File) ([]*slots.Series, error) {
	log, err := eventlog.New(in, eventlog.Format{Noun: "requests", Sizes: [][]string{{"sc-bytes"}, {"bytes"}}})
	if err != nil {
		return nil, err
	}
	r := &w3cReader{log: log}
	if err := in.ForEachLine("each line must have the fields that #Fields names", r.takeLine); err != nil {
		return nil, err
	}
	return finishRequests(log)
}

func (r *w3cReader) takeLine(line string) error {
	if names, ok := strings.CutPrefix(line, w3cFieldsDirective); ok {
		return r.setFields(strings.Fields(names))
	}
	if line[0] == '#' {
		return nil
	}
	separator := " "
	if strings.Contains(line, "\t") {
		separator = "\t"
	}
	cells := input.SplitLogCells(strings.TrimRight(line, " "), separator)
	if len(cells) != len(r.fields) {
		return input.ErrBrokenLine
	}
	when, ok := clock.ParseLogTime(cells[r.date]+"T"+cells[r.time]+"Z", clock.ISOLayouts)
	if !ok {
		return input.ErrBrokenLine
	}
	return r.log.Add(when, 0, cells)
}

func (r *w3cReader) setFields(fields []string) error {
	r.fields = fields
	r.date = list.IndexFold(fields, "date")
	r.time = list.IndexFold(fields, "time")
	if r.date < 0 || r.time < 0 {
		return errors.New("this W3C log lacks the field date or time; have the server log both")
	}
	return r.log.SetFields(fields)
}
