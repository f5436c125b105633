package install

import (
	"fmt"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/strict"
)

// DropInFile is a file for Telegraf's folder, which adds heavytail and needs no change to any other.
type DropInFile struct {
	Binary                       string
	ProcessorConfig, InputConfig string
	// The token of Server is not written to this file. It is kept in TokenFile, unless that is empty.
	Server    influx.Config
	TokenFile string
	Mapping   *mapping.Mapping
	Renaming  Renaming
}

// QuoteAll formats the texts as a TOML array of strings.
func QuoteAll(texts ...string) string {
	const perLine = 6
	var rows []string
	for some := range slices.Chunk(texts, perLine) {
		var quoted []string
		for _, text := range some {
			quoted = append(quoted, strict.Quote(text))
		}
		rows = append(rows, strings.Join(quoted, ", "))
	}
	if len(rows) <= 1 {
		return "[" + strings.Join(rows, "") + "]"
	}
	return "[\n    " + strings.Join(rows, ",\n    ") + ",\n  ]"
}

const dropInText = `# Adds heavytail to Telegraf. 'heavytail setup' writes this file, unless you have edited it.

## The processor gets the fields that it can use, from every measurement, and stores its records in InfluxDB
## itself. It has a buffer of its own here, so whatever becomes of it, your outputs get every raw point.
[[outputs.execd]]
  alias = "heavytail"
  command = %s
  restart_delay = "2s"
  data_format = "influx"
  influx_uint_support = true
  use_batch_format = true
  metric_buffer_limit = 100000
  ## Add the fields of any new [[processors.lrd.watch]] table, or run setup again.
  fieldinclude = %s
`

const syntheticText = `
## Synthetic traffic to compare with. Its six points a minute go through your outputs, as any input's do.
[[inputs.execd]]
  alias = "heavytail"
  command = %s
  signal = "none"
  restart_delay = "2s"
  data_format = "influx"
`

// Text is the content of the file. It has no synthetic input if InputConfig is empty.
func (d DropInFile) Text() string {
	command := []string{d.Binary, "processor", "--config", d.ProcessorConfig, "--url", d.Server.URL, "--bucket", d.Server.Bucket}
	for _, flag := range [][]string{{"--org", d.Server.Org}, {"--token-file", d.TokenFile}, {"--ca-file", d.Server.CAFile}} {
		if flag[1] != "" {
			command = append(command, flag...)
		}
	}
	text := fmt.Sprintf(dropInText, QuoteAll(command...), QuoteAll(d.Mapping.FieldPatterns()...))
	if keys := d.Renaming.Keys(); keys != nil {
		text += "  ## As in your output, so that the processor sees the names that are stored.\n  " + strings.Join(keys, "\n  ") + "\n"
	}
	if d.InputConfig != "" {
		text += fmt.Sprintf(syntheticText, QuoteAll(d.Binary, "input", "--config", d.InputConfig))
	}
	return text
}
