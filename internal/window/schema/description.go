package schema

import (
	"slices"

	"github.com/heavytail/heavytail/internal/line"
)

// DescriptionNames are those of the tags and fields that say what a port is for.
var DescriptionNames = []string{"ifAlias", "description", "alias"}

// DescriptionField is the value of a point's description as it stands in the line, or nil.
func DescriptionField(p *line.Point) []byte {
	for i := range p.Fields {
		if field := &p.Fields[i]; len(field.Value) > 0 && field.Value[0] == '"' && slices.Contains(DescriptionNames, string(field.Key)) {
			return field.Value
		}
	}
	return nil
}

// DescriptionTag is empty if the series has none.
func DescriptionTag(source line.Series) string {
	for key, value := range source.Tags {
		if slices.ContainsFunc(DescriptionNames, func(name string) bool { return plainKey(name) == plainKey(key) }) {
			return value
		}
	}
	return ""
}
