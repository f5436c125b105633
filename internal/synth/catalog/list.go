package catalog

import (
	"cmp"
	_ "embed"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/heavytail/heavytail/internal/config/strict"
)

//go:embed preface.md
var preface string

func (e Entry) rows() (rows [][4]string) {
	for _, key := range e.Keys(e.New()) {
		value := strict.Format(key.Value)
		if key.Value.IsZero() {
			value = cmp.Or(key.Tag.Get("optional"), value)
		}
		rows = append(rows, [4]string{key.Name, value, strings.ReplaceAll(key.Tag.Get("range"), " | ", ", "), key.Tag.Get("doc")})
	}
	return rows
}

// WriteText lists models for a terminal.
func WriteText(out io.Writer, entries []Entry) error {
	var b strings.Builder
	for _, e := range entries {
		fmt.Fprintf(&b, "%s: %s\n  KEY\tDEFAULT\tRANGE\tMEANING\n", e.Name, e.Summary)
		for _, row := range e.rows() {
			fmt.Fprintf(&b, "  %s\n", strings.Join(row[:], "\t"))
		}
		b.WriteString("\n")
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	_, err := io.WriteString(w, b.String())
	return cmp.Or(err, w.Flush())
}

// WriteMarkdown lists models as docs/models.md does.
func WriteMarkdown(out io.Writer, entries []Entry) error {
	b := []byte(preface)
	for _, e := range entries {
		b = fmt.Appendf(b, "\n## `%s`\n\n%s.\n\n| Key | Default | Range | Meaning |\n|---|---|---|---|\n", e.Name, e.Summary)
		for _, row := range e.rows() {
			b = fmt.Appendf(b, "| `%s` | %s | %s | %s |\n", row[0], row[1], row[2], row[3])
		}
	}
	_, err := out.Write(b)
	return err
}
