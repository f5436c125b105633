package install

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
	"github.com/influxdata/telegraf/filter"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/textfile"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Block is one plugin in Telegraf's config, with the keys that bear on heavytail.
type Block struct {
	Name string `toml:"-"` // such as outputs.execd
	File string `toml:"-"`

	Command        []string
	DataFormat     string `toml:"data_format"`
	UseBatchFormat bool   `toml:"use_batch_format"`
	Precision      string

	NamePass     []string `toml:"namepass"`
	NameDrop     []string `toml:"namedrop"`
	FieldInclude []string `toml:"fieldinclude"`
	FieldExclude []string `toml:"fieldexclude"`
	TagPass      map[string][]string
	Tags         map[string]string
	Renaming

	URLs                        []string
	Token, Organization, Bucket string
	Username, Password          string
	Database                    string
	RetentionPolicy             string `toml:"retention_policy"`
	CAFile                      string `toml:"tls_ca"`

	// Keys holds every key of the block, including those above.
	Keys strict.Table `toml:"-"`
}

// Agent is Telegraf's [agent] table.
type Agent struct {
	Precision                      string
	Hostname                       string
	OmitHostname                   bool `toml:"omit_hostname"`
	SkipProcessorsAfterAggregators bool `toml:"skip_processors_after_aggregators"`
}

// Telegraf is the config that the service reads: its own file, and those in its folder.
type Telegraf struct {
	Files      []string
	Agent      Agent
	GlobalTags map[string]string
	Blocks     []*Block
	// Environment holds the variables of the service's environment file.
	Environment map[string]string
	// Unread are the files that could not be read. Telegraf's own parser is more lenient, and may take them.
	Unread []UnreadFile
}

// UnreadFile is a config file of Telegraf that could not be read or parsed.
type UnreadFile struct {
	Path, Reason string
	// MayRunHeavytail is false only if its text could be searched, and does not have our names.
	MayRunHeavytail bool
}

// Telegraf reads Telegraf's config from the usual places. The result has no Files if there is none.
func (m Machine) Telegraf() *Telegraf {
	t := &Telegraf{GlobalTags: map[string]string{}, Environment: readEnvironment(m.Path(TelegrafEnvironment))}
	if Exists(m.Path(TelegrafConfig)) {
		t.Files = []string{m.Path(TelegrafConfig)}
	}
	_ = filepath.WalkDir(m.Path(TelegrafFolder), func(path string, entry fs.DirEntry, err error) error {
		switch {
		case errors.Is(err, fs.ErrPermission):
			t.Files = append(t.Files, path) // so that read lists it in Unread
		case entry == nil: // there is no such folder
		case entry.IsDir() && strings.HasPrefix(entry.Name(), ".."): // as Telegraf skips the copies that Kubernetes mounts
			return filepath.SkipDir
		case !entry.IsDir() && strings.HasSuffix(path, ".conf"):
			t.Files = append(t.Files, path)
		}
		return nil
	})
	for _, path := range t.Files {
		t.read(path)
	}
	return t
}

// readEnvironment reads lines of NAME=value, as systemd does.
func readEnvironment(path string) map[string]string {
	values := map[string]string{}
	text, _ := os.ReadFile(path) // it is optional
	for row := range strings.Lines(string(text)) {
		if name, value, isSet := strings.Cut(strings.TrimSpace(row), "="); isSet && !strings.HasPrefix(name, "#") {
			values[strings.TrimPrefix(name, "export ")] = strings.Trim(value, `"'`)
		}
	}
	return values
}

// Variable looks up a variable in the service's environment file, and then in our own environment, where a container would set it.
func (t *Telegraf) Variable(name string) string { return cmp.Or(t.Environment[name], os.Getenv(name)) }

var (
	// variable matches ${NAME}, with any default or message, and $NAME.
	variable = regexp.MustCompile(`\$\{(\w+)(?::?-([^}]*)|:?\?[^}]*)?\}|\$(\w+)`)
	comment  = regexp.MustCompile(`(?m)^\s*#.*$`)
)

func (t *Telegraf) fillIn(text string) string {
	return variable.ReplaceAllStringFunc(text, func(whole string) string {
		parts := variable.FindStringSubmatch(whole)
		value := cmp.Or(t.Variable(parts[1]+parts[3]), parts[2])
		if value == "" && !strings.Contains(whole, "-") {
			return whole
		}
		return value
	})
}

func (t *Telegraf) read(path string) {
	raw, err := os.ReadFile(path)
	if err != nil {
		t.Unread = append(t.Unread, UnreadFile{Path: path, Reason: errors.Unwrap(err).Error(), MayRunHeavytail: true})
		return
	}
	raw, _ = io.ReadAll(textfile.Decode(bytes.NewReader(raw))) // from memory
	text := comment.ReplaceAllStringFunc(string(raw), func(c string) string { return strings.Repeat("\n", strings.Count(c, "\n")) })
	if err := t.decode(path, t.fillIn(text)); err != nil {
		// The parser's own message may quote a token.
		reason := "it is not TOML that we can read"
		if at, ok := errors.AsType[toml.ParseError](err); ok {
			reason += fmt.Sprintf(", from line %d on", at.Position.Line)
		}
		isOurs := strings.Contains(text, "heavytail") || strings.Contains(text, compiledName)
		t.Unread = append(t.Unread, UnreadFile{Path: path, Reason: reason, MayRunHeavytail: isOurs})
	}
}

func (t *Telegraf) decode(path, text string) error {
	var file map[string]toml.Primitive
	meta, err := toml.Decode(text, &file)
	if err != nil {
		return err
	}
	// A key of another type than we expect belongs to a plugin that is not ours, so such errors are passed over.
	if agent, isThere := file["agent"]; isThere {
		_ = meta.PrimitiveDecode(agent, &t.Agent)
	}
	if tags, isThere := file["global_tags"]; isThere {
		_ = meta.PrimitiveDecode(tags, &t.GlobalTags)
	}
	for _, kind := range []string{"inputs", "processors", "aggregators", "outputs"} {
		var plugins map[string]toml.Primitive
		if table, isThere := file[kind]; !isThere || meta.PrimitiveDecode(table, &plugins) != nil {
			continue
		}
		position := func(name string) int {
			return slices.IndexFunc(meta.Keys(), func(key toml.Key) bool { return slices.Equal(key, toml.Key{kind, name}) })
		}
		for _, name := range slices.SortedFunc(maps.Keys(plugins), func(a, b string) int { return position(a) - position(b) }) {
			var tables []toml.Primitive
			if meta.PrimitiveDecode(plugins[name], &tables) != nil {
				tables = []toml.Primitive{plugins[name]} // in single brackets
			}
			for _, table := range tables {
				block := &Block{Name: kind + "." + name, File: path}
				_ = meta.PrimitiveDecode(table, block)
				_ = meta.PrimitiveDecode(table, &block.Keys)
				t.Blocks = append(t.Blocks, block)
			}
		}
	}
	return nil
}

// Named lists the blocks whose names begin with prefix.
func (t *Telegraf) Named(prefix string) []*Block {
	return slices.DeleteFunc(slices.Clone(t.Blocks), func(b *Block) bool { return !strings.HasPrefix(b.Name, prefix) })
}

// AgentTags are those that Telegraf adds to each input's points.
func (t *Telegraf) AgentTags() map[string]string {
	tags := maps.Clone(t.GlobalTags)
	if !t.Agent.OmitHostname {
		tags[schema.CollectorTag] = cmp.Or(t.Agent.Hostname, stream.CollectorName())
	}
	return tags
}

// passes applies a pair of Telegraf's filters.
func passes(name string, include, exclude []string) bool {
	f, err := filter.NewIncludeExcludeFilter(include, exclude)
	return err == nil && f.Match(name)
}

// TakesMeasurement reports whether the block's namepass and namedrop let a measurement through.
func (b *Block) TakesMeasurement(name string) bool { return passes(name, b.NamePass, b.NameDrop) }

// TakesField reports whether the block's fieldinclude and fieldexclude let a field through.
func (b *Block) TakesField(name string) bool { return passes(name, b.FieldInclude, b.FieldExclude) }

// Server is the InfluxDB of an output, if it has one.
func (b *Block) Server() (config influx.Config, isInfluxDB bool) {
	config = influx.Config{URL: influx.DefaultURL, CAFile: b.CAFile, CAOption: "tls_ca", TokenSource: "the token of " + b.Name + " in " + b.File}
	if len(b.URLs) > 0 {
		config.URL = b.URLs[0]
	}
	switch b.Name {
	case "outputs.influxdb_v2":
		config.Org, config.Bucket, config.Token = b.Organization, b.Bucket, b.Token
	case "outputs.influxdb":
		config.Bucket = strings.TrimSuffix(cmp.Or(b.Database, "telegraf")+"/"+b.RetentionPolicy, "/")
		if b.Username != "" {
			config.Token = b.Username + ":" + b.Password
		}
	default:
		return config, false
	}
	return config, true
}

// ServerOf is the first InfluxDB that an output gives a measurement to, if there is one.
func (t *Telegraf) ServerOf(measurement string) (config influx.Config, found bool) {
	for _, b := range t.Named("outputs.") {
		if config, isInfluxDB := b.Server(); isInfluxDB && b.TakesMeasurement(measurement) {
			return config, true
		}
	}
	return config, false
}
