package mapping

import (
	"slices"

	"github.com/heavytail/heavytail/internal/line"
)

// descriptionNames are those of the tags and fields that say what a port is for.
var descriptionNames = []string{"ifAlias", "description", "alias"}

// descriptionTag is empty if the series has none.
func descriptionTag(series line.Series) string {
	for key, value := range series.Tags {
		if slices.ContainsFunc(descriptionNames, func(name string) bool { return plainKey(name) == plainKey(key) }) {
			return value
		}
	}
	return ""
}
