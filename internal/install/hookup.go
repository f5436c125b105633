package install

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Way is how Telegraf runs the processor.
type Way string

// The ways, as messages name them. The drop-in is an outputs.execd block whose processor writes to InfluxDB itself.
// The tee is a processors.execd block, usually fed copies of the metrics by processors.clone.
const (
	ByDropIn   Way = "the drop-in"
	ByTee      Way = "the tee"
	CompiledIn Way = "the compiled-in processor"
)

const compiledName = "processors.lrd"

// Hookup is one processor in Telegraf's config.
type Hookup struct {
	*Block
	Way     Way
	machine Machine
}

// Hookups lists the blocks of Telegraf's config that run the processor.
func (m Machine) Hookups(t *Telegraf) (all []Hookup) {
	ways := map[string]Way{"outputs.execd": ByDropIn, "processors.execd": ByTee, compiledName: CompiledIn}
	for _, b := range t.Blocks {
		if way := ways[b.Name]; way == CompiledIn || way != "" && b.Runs("processor") {
			all = append(all, Hookup{Block: b, Way: way, machine: m})
		}
	}
	return all
}

// Runs reports whether the block's command is heavytail with that subcommand.
func (b *Block) Runs(subcommand string) bool {
	return slices.Contains(b.Command, subcommand) && strings.Contains(strings.Join(b.Command, " "), "heavytail")
}

// Flag is the value of the named flag in the block's command, or empty.
func (b *Block) Flag(name string) string {
	for i, word := range b.Command {
		if value, isJoined := strings.CutPrefix(word, "--"+name+"="); isJoined {
			return value
		}
		if word == "--"+name && i+1 < len(b.Command) {
			return b.Command[i+1]
		}
	}
	return ""
}

// ConfigPath is the file that holds the processor's keys. It is empty if a child runs with the defaults.
func (h Hookup) ConfigPath() string {
	switch path := h.Flag("config"); {
	case h.Way == CompiledIn:
		return h.File
	case path != "":
		return h.machine.Resolve(path)
	}
	return ""
}

// TokenPath is the drop-in's token file, or empty.
func (h Hookup) TokenPath() string {
	if path := h.Flag("token-file"); path != "" {
		return h.machine.Resolve(path)
	}
	return ""
}

// Settings are those with which the processor runs.
func (h Hookup) Settings() (*stream.Settings, error) {
	if h.Way != CompiledIn {
		return config.Processor(h.ConfigPath())
	}
	settings, err := stream.Decode(strict.WithoutTelegrafKeys(h.Keys))
	if err != nil {
		return nil, fmt.Errorf("[[%s]] in %s: %w", h.Name, h.File, err)
	}
	return settings, nil
}

// Server is where the records go. It is not found if Telegraf sends them to no InfluxDB.
func (h Hookup) Server(t *Telegraf) (server influx.Config, found bool, err error) {
	if h.Way != ByDropIn {
		server, found = t.ServerOf(schema.LinkStatusMeasurement)
		return server, found, nil
	}
	server = influx.Config{
		URL:      cmp.Or(h.Flag("url"), t.Variable("INFLUX_URL"), influx.DefaultURL),
		Org:      cmp.Or(h.Flag("org"), t.Variable("INFLUX_ORG")),
		Bucket:   h.Flag("bucket"),
		Token:    t.Variable(influx.TokenVariable),
		CAFile:   h.Flag("ca-file"),
		CAOption: "--ca-file in " + h.File,
	}
	if path := h.TokenPath(); path != "" {
		server.TokenSource = path
		server.Token, err = influx.ReadToken(path)
	}
	return server, server.Bucket != "", err
}

// Feeders are the blocks whose filters decide what reaches the processor. A metric must pass one of them.
func (h Hookup) Feeders(t *Telegraf) (feeders []*Block) {
	for _, clone := range t.Named("processors.clone") {
		for key := range clone.Tags {
			if h.Way == ByTee && h.TagPass[key] != nil {
				feeders = append(feeders, clone)
			}
		}
	}
	if feeders == nil {
		return []*Block{h.Block}
	}
	return feeders
}

// IsFed reports whether a field of a measurement reaches the processor, as far as names decide that.
func (h Hookup) IsFed(t *Telegraf, measurement, field string) bool {
	return slices.ContainsFunc(h.Feeders(t), func(b *Block) bool { return b.TakesMeasurement(measurement) && b.TakesField(field) })
}

// Servers are those that the machine writes to: that of heavytail first, and then those of Telegraf's own outputs.
func (m Machine) Servers() (servers []influx.Config) {
	t := m.Telegraf()
	for _, h := range m.Hookups(t) {
		if server, found, _ := h.Server(t); found { // a token that cannot be read is asked for, or reported
			servers = append(servers, server)
		}
	}
	if server, found := t.ServerOf("net"); found {
		servers = append(servers, server)
	}
	for _, b := range t.Named("outputs.") {
		if server, isInfluxDB := b.Server(); isInfluxDB {
			servers = append(servers, server)
		}
	}
	return servers
}
