package catalog

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/heavytail/heavytail/internal/strict"
)

// keyRow describes one config key in a listing.
type keyRow struct{ name, defaultValue, allowed, meaning string }

func (e Entry) keyRows() (rows []keyRow) {
	for _, key := range e.Keys(e.New()) {
		defaultValue := strict.Format(key.Value)
		if key.Value.IsZero() {
			// The optional tag says what the zero value stands for.
			defaultValue = cmp.Or(key.Tag.Get("optional"), defaultValue)
		}
		rows = append(rows, keyRow{
			name:         key.Name,
			defaultValue: defaultValue,
			allowed:      strings.ReplaceAll(key.Tag.Get("range"), " | ", ", "), // A bar would end a Markdown cell.
			meaning:      key.Tag.Get("doc"),
		})
	}
	return rows
}

// WriteText lists models for a terminal.
func WriteText(out io.Writer, entries []Entry) error {
	var b strings.Builder
	for _, e := range entries {
		fmt.Fprintf(&b, "%s: %s\n  KEY\tDEFAULT\tRANGE\tMEANING\n", e.Name, e.Summary)
		for _, row := range e.keyRows() {
			fmt.Fprintf(&b, "  %s\t%s\t%s\t%s\n", row.name, row.defaultValue, row.allowed, row.meaning)
		}
		b.WriteString("\n")
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	_, err := io.WriteString(w, b.String())
	return cmp.Or(err, w.Flush())
}

// WriteMarkdown lists models with a table of keys for each.
func WriteMarkdown(out io.Writer, entries []Entry) error {
	b := []byte("# Traffic models\n")
	for _, e := range entries {
		b = fmt.Appendf(b, "\n## `%s`\n\n%s.\n\n| Key | Default | Range | Meaning |\n|---|---|---|---|\n", e.Name, e.Summary)
		for _, row := range e.keyRows() {
			b = fmt.Appendf(b, "| `%s` | %s | %s | %s |\n", row.name, row.defaultValue, row.allowed, row.meaning)
		}
	}
	_, err := out.Write(b)
	return err
}
