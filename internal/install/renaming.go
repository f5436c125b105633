package install

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/strict"
)

// Renaming is the keys by which an output stores a series under another name than Telegraf has for it.
// The drop-in must have the same, or the live links would not continue the stored ones.
type Renaming struct {
	NameOverride string   `toml:"name_override"`
	NamePrefix   string   `toml:"name_prefix"`
	NameSuffix   string   `toml:"name_suffix"`
	TagInclude   []string `toml:"taginclude"`
	TagExclude   []string `toml:"tagexclude"`
}

// Keys gives a line of TOML for each that is set.
func (r Renaming) Keys() (lines []string) {
	for key, name := range map[string]string{"name_override": r.NameOverride, "name_prefix": r.NamePrefix, "name_suffix": r.NameSuffix} {
		if name != "" {
			lines = append(lines, fmt.Sprintf("%s = %s", key, strict.Quote(name)))
		}
	}
	for key, tags := range map[string][]string{"taginclude": r.TagInclude, "tagexclude": r.TagExclude} {
		if len(tags) > 0 {
			lines = append(lines, fmt.Sprintf("%s = %s", key, QuoteAll(slices.Sorted(slices.Values(tags))...)))
		}
	}
	slices.Sort(lines)
	return lines
}

// KeepsSynthetic reports whether the synthetic input's points keep their measurement and their tag "name".
func (r Renaming) KeepsSynthetic() bool {
	return r.NameOverride+r.NamePrefix+r.NameSuffix == "" && passes("name", r.TagInclude, r.TagExclude)
}

// KeptTags returns the tags that taginclude and tagexclude let through.
func (r Renaming) KeptTags(tags map[string]string) map[string]string {
	kept := maps.Clone(tags)
	maps.DeleteFunc(kept, func(key, _ string) bool { return !passes(key, r.TagInclude, r.TagExclude) })
	return kept
}

// OutputsTo lists Telegraf's own outputs that write to the server's bucket, those with the same URL first.
// The others are included, as one server may have several addresses.
func (t *Telegraf) OutputsTo(server influx.Config) (outputs []*Block) {
	database := func(c influx.Config) string { return strings.Split(c.Bucket, "/")[0] }
	var elsewhere []*Block
	for _, b := range t.Named("outputs.") {
		switch own, isInfluxDB := b.Server(); {
		case !isInfluxDB || database(own) != database(server):
		case SameURL(own.URL, server.URL):
			outputs = append(outputs, b)
		default:
			elsewhere = append(elsewhere, b)
		}
	}
	return append(outputs, elsewhere...)
}

// SameURL reports whether two URLs are equal but for a final slash.
func SameURL(a, b string) bool { return strings.TrimSuffix(a, "/") == strings.TrimSuffix(b, "/") }
