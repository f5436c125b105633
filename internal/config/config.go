// Package config reads the TOML files and flags that describe inputs and the processor.
package config

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/textfile"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	inputBlock     = "inputs.heavytail"
	processorBlock = "processors.lrd"
)

var errNoBlock = errors.New("it has no block; add [[" + inputBlock + "]] or [[" + processorBlock + "]]")

// File is a checked config file.
type File struct {
	Inputs    []*synth.Spec
	Processor *stream.Settings // nil without a block
}

// Load reads a file. overrides replace keys in each input block.
func Load(path string, overrides strict.Table) (*File, error) {
	f, err := load(path, overrides)
	if err != nil {
		return nil, fmt.Errorf("config %s: %w", path, err)
	}
	return f, nil
}

// Inputs reads a file that must hold input blocks.
func Inputs(path string, overrides strict.Table) ([]*synth.Spec, error) {
	f, err := Load(path, overrides)
	if err != nil {
		return nil, err
	}
	if len(f.Inputs) == 0 {
		return nil, fmt.Errorf("config %s has no [[%s]] block; add one", path, inputBlock)
	}
	return f.Inputs, nil
}

// Processor reads a file that must hold the processor's block. No path gives the defaults.
func Processor(path string) (*stream.Settings, error) {
	if path == "" {
		return stream.Decode(nil)
	}
	f, err := Load(path, nil)
	if err != nil {
		return nil, err
	}
	if f.Processor == nil {
		return nil, fmt.Errorf("config %s has no [[%s]] block; add one, or leave out --config for the defaults",
			path, processorBlock)
	}
	return f.Processor, nil
}

// InputOfText reads text that holds one input block.
func InputOfText(text string) (*synth.Spec, error) {
	f, err := decode(strings.NewReader(text), nil)
	if err != nil {
		return nil, err
	}
	return f.Inputs[0], nil
}

// ProcessorOfText reads text that holds the processor's block.
func ProcessorOfText(text string) (*stream.Settings, error) {
	f, err := decode(strings.NewReader(text), nil)
	if err != nil {
		return nil, err
	}
	return f.Processor, nil
}

func load(path string, overrides strict.Table) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot be read (%w); check the path", errors.Unwrap(err))
	}
	defer file.Close()
	return decode(file, overrides)
}

func decode(text io.Reader, overrides strict.Table) (*File, error) {
	blocks, err := readBlocks(text)
	if err != nil {
		return nil, err
	}
	if len(blocks) == 0 {
		return nil, errNoBlock
	}
	inputs, err := decodeInputs(blocks[inputBlock], overrides)
	if err != nil {
		return nil, err
	}
	processor, err := decodeProcessor(blocks[processorBlock])
	if err != nil {
		return nil, err
	}
	return &File{Inputs: inputs, Processor: processor}, nil
}

func decodeInputs(tables []strict.Table, overrides strict.Table) ([]*synth.Spec, error) {
	var specs []*synth.Spec
	seen := map[line.Series]bool{}
	for i, table := range tables {
		maps.Copy(table, overrides)
		spec, err := synth.Decode(table)
		if err != nil {
			return nil, fmt.Errorf("[[%s]] block %d: %w", inputBlock, i+1, err)
		}
		series := spec.Series(schema.InputMeasurement)
		if seen[series] {
			return nil, fmt.Errorf("two [[%s]] blocks have name = %q and would overwrite each other; give each its own name",
				inputBlock, spec.Name)
		}
		seen[series] = true
		specs = append(specs, spec)
	}
	return specs, nil
}

// decodeProcessor returns nil if there is no block.
func decodeProcessor(tables []strict.Table) (*stream.Settings, error) {
	if len(tables) == 0 {
		return nil, nil
	}
	settings, err := stream.Decode(tables[0])
	if err != nil {
		return nil, fmt.Errorf("[[%s]]: %w", processorBlock, err)
	}
	if len(tables) > 1 {
		return nil, fmt.Errorf("there are several [[%s]] blocks; keep one, and run a second processor for the other", processorBlock)
	}
	return settings, nil
}

// readBlocks gives the file's blocks by name, and refuses anything else in it.
func readBlocks(text io.Reader) (map[string][]strict.Table, error) {
	var document strict.Table
	if _, err := toml.NewDecoder(textfile.Decode(text)).Decode(&document); err != nil {
		return nil, fmt.Errorf("is not valid TOML; correct this: %w", err)
	}
	known := []string{inputBlock, processorBlock}
	blocks := map[string][]strict.Table{}
	for _, kind := range slices.Sorted(maps.Keys(document)) {
		plugins, ok := document[kind].(strict.Table)
		if !ok {
			return nil, fmt.Errorf("%s stands outside any block; put it below [[%s]] or [[%s]]", kind, inputBlock, processorBlock)
		}
		for _, plugin := range slices.Sorted(maps.Keys(plugins)) {
			name := kind + "." + plugin
			if !slices.Contains(known, name) {
				return nil, fmt.Errorf("%s does not belong in this file, which is apart from Telegraf's own; %s",
					name, strict.Suggest(name, known))
			}
			tables, ok := plugins[plugin].([]strict.Table)
			if !ok {
				return nil, fmt.Errorf("%s needs double brackets; write [[%s]]", name, name)
			}
			blocks[name] = tables
		}
	}
	return blocks, nil
}

// Assignments reads key=value flags. A value is TOML, or else plain text.
func Assignments(pairs []string) (strict.Table, error) {
	table := strict.Table{}
	for _, pair := range pairs {
		key, text, found := strings.Cut(pair, "=")
		if !found {
			return nil, fmt.Errorf("--set %q has no value; write --set key=value", pair)
		}
		key = strings.TrimSpace(key)
		var parsed strict.Table
		_, err := toml.Decode("value = "+text, &parsed)
		isTOML := err == nil && len(parsed) == 1
		if isTOML && key != "name" { // a name is text even if it looks like a number
			table[key] = parsed["value"]
		} else {
			table[key] = strings.Trim(text, `"`)
		}
	}
	return table, nil
}
