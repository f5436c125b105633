package zeek

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// zeekJSONKeys each tell Zeek's objects from those of other logs that have a ts.
var zeekJSONKeys = []string{"uid", "fuid", "uids", "_path", "id.orig_h", "id_orig_h", "orig_ip_bytes", "resp_ip_bytes", "orig_bytes", "resp_bytes"}

// zeekJSONProbeLines are searched for the log's fields, as an object leaves out those that are unset.
const zeekJSONProbeLines = 5000

// zeekObject is one line of a log.
type zeekObject map[string]json.RawMessage

// parseZeekObject returns nil for a broken line.
func parseZeekObject(line string) (object zeekObject) {
	if json.Unmarshal([]byte(line), &object) != nil {
		return nil
	}
	return object
}

// text is a value as the default form would write it.
func (o zeekObject) text(key string) string {
	value := string(o[key])
	switch {
	case value == "":
		return "-"
	case value[0] == '"' && strings.Contains(value, `\`):
		_ = json.Unmarshal(o[key], &value) // the whole line has been parsed
		return value
	}
	return strings.Trim(value, `"`)
}

func isZeekJSON(in *input.File) bool {
	isZeekLine := func(line string) bool {
		if !strings.Contains(line, `"ts"`) {
			return false
		}
		object := parseZeekObject(line)
		return object["ts"] != nil && slices.ContainsFunc(zeekJSONKeys, func(key string) bool { return object[key] != nil })
	}
	return list.Share(in.Head(input.ProbeLines), isZeekLine) >= 0.5
}

func readZeekJSON(in *input.File) ([]*slots.Series, error) {
	log, err := newZeekLog(in)
	if err != nil {
		return nil, err
	}
	if err := log.setFields(zeekJSONFields(in)); err != nil {
		return nil, err
	}
	cells := make([]string, len(log.fields))
	err = in.ForEachLine("each line must be one JSON object with a ts", func(line string) error {
		object := parseZeekObject(line)
		if object == nil {
			return input.ErrBrokenLine
		}
		for i, field := range log.fields {
			cells[i] = object.text(field)
		}
		if log.Wants(cells) {
			if err := log.setPath(object.text("_path"), "choose one, as with --where _path=conn"); err != nil {
				return err
			}
		}
		return log.takeRow(cells)
	})
	if err != nil {
		return nil, err
	}
	return log.finish()
}

// zeekJSONFields are the keys of the first objects, of the one log that --where may choose from a mix.
func zeekJSONFields(in *input.File) []string {
	choosesPath := slices.ContainsFunc(in.Options.Where, func(condition string) bool { return strings.HasPrefix(condition, "_path=") })
	all, chosen := zeekObject{}, zeekObject{}
	for _, line := range in.Head(zeekJSONProbeLines) {
		object := parseZeekObject(line)
		maps.Copy(all, object)
		if choosesPath && slices.Contains(in.Options.Where, "_path="+object.text("_path")) {
			maps.Copy(chosen, object)
		}
	}
	if len(chosen) > 0 {
		all = chosen
	}
	return slices.Sorted(maps.Keys(all))
}
