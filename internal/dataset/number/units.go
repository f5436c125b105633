package number

import (
	"regexp"

	"github.com/heavytail/heavytail/internal/unit"
)

// runOnRate matches a unit that is joined to a word. A k, m or g before it is a prefix only after a known word, as "Peakbps" has none.
var runOnRate = regexp.MustCompile(`(?i)(average|avg|mean|max|min|imum|peak|total|link|stream)([kmg]?bps)$|([^kmg])(bps)$`)

// UnitOfName is unit.OfName, and also reads "InAveragebps".
func UnitOfName(name string) unit.Named {
	if u := unit.OfName(name); u.States() {
		return u
	}
	return unit.OfName(runOnRate.ReplaceAllString(name, "$1$3 $2$4"))
}
