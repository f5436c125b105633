package guess

import (
	"reflect"
	"strings"

	"github.com/heavytail/heavytail/internal/strict"
)

// TOML is the tables, to stand at the end of a [[processors.lrd]] block. All else is in comments.
func (r *Result) TOML() string {
	var blocks []string
	for _, g := range r.Tables {
		blocks = append(blocks, g.toml())
	}
	if len(r.LeftOut) > 0 {
		blocks = append(blocks, "# "+strings.Join(r.LeftOut, "\n# ")+"\n")
	}
	return strings.Join(blocks, "\n")
}

func (g *Guess) toml() string {
	var b strings.Builder
	b.WriteString("# " + g.Summary + "\n")
	for _, warning := range g.Warnings {
		b.WriteString("# WARNING: " + warning + "\n")
	}
	for _, guess := range g.Guesses {
		b.WriteString("# Guess: " + guess + "\n")
	}
	b.WriteString("[[processors.lrd.watch]]\n")
	for _, key := range strict.KeysOf(&g.Table) {
		if key.Value.Len() > 0 {
			b.WriteString("  " + key.Name + " = " + valueOf(key.Value) + "\n")
		}
	}
	return b.String()
}

// valueOf writes a text or a list of texts as TOML. A list of one is written as a plain text.
func valueOf(value reflect.Value) string {
	if value.Kind() == reflect.String {
		return strict.Quote(value.String())
	}
	var quoted []string
	for i := range value.Len() {
		quoted = append(quoted, valueOf(value.Index(i)))
	}
	if len(quoted) == 1 {
		return quoted[0]
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
