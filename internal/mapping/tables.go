package mapping

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// tabled is all that the watch tables say of one measurement. It may have several tables, for series with different tags.
type tabled struct {
	tables []*Table
	fields map[string]*Field // by name; a speed or a description may be a tag instead
	// namedAs is the key that names each field.
	namedAs map[string]string
}

// compileTables gives each named field its meaning. Its rank is its place in the config.
func (m *Mapping) compileTables() error {
	m.tabled = map[string]*tabled{}
	rank := 0
	for i := range m.Tables {
		t := &m.Tables[i]
		if m.tabled[t.Measurement] == nil {
			m.tabled[t.Measurement] = &tabled{fields: map[string]*Field{}, namedAs: map[string]string{}}
		}
		if err := m.tabled[t.Measurement].add(t, &rank); err != nil {
			return fmt.Errorf("watch entry %d: %w", i+1, err)
		}
	}
	return nil
}

func (d *tabled) add(t *Table, rank *int) error {
	if err := t.validate(); err != nil {
		return err
	}
	for _, earlier := range d.tables {
		if reflect.DeepEqual(earlier, t) {
			return fmt.Errorf("measurement = %q has this very table twice; delete one", t.Measurement)
		}
	}
	d.tables = append(d.tables, t)
	for _, k := range t.fieldKeys() {
		for _, name := range k.names {
			*rank++
			field, err := t.field(k.key, name, *rank)
			if err != nil {
				return err
			}
			earlier := d.fields[name]
			if earlier == nil {
				d.fields[name] = field
				d.namedAs[name] = k.key
			} else if d.namedAs[name] != k.key || earlier.Measure != field.Measure || earlier.speed.unit != field.speed.unit {
				return fmt.Errorf("%s = %q has another meaning or unit in an earlier table of measurement = %q; make the two agree",
					k.key, name, t.Measurement)
			}
		}
	}
	return nil
}

// field is the meaning of one of the names under a key.
func (t *Table) field(key, name string, rank int) (f *Field, err error) {
	f = &Field{Key: line.EscapeKey(name)}
	switch key {
	case schema.In, schema.Out:
		f.IsTraffic = true
		f.Strand = key
		f.Rank = rank
		f.unit = t.Unit
		f.Measure, err = t.measureOf(key, name)
	case "drops_in", "drops_out":
		f.drops = dropsName{direction: strings.TrimPrefix(key, "drops_"), rank: rank}
	case "speed":
		f.speed.rank = rank
		f.speed.unit, err = t.speedUnitOf(name)
	case "description":
		f.describes = true
	}
	return f, err
}

// tableFor is the first table that has all its tags in the series, or else the first.
func (d *tabled) tableFor(tags map[string]string) *Table {
	lacks := func(key string) bool { return tags[key] == "" }
	for _, t := range d.tables {
		if !slices.ContainsFunc(t.Device, lacks) && !slices.ContainsFunc(t.Port, lacks) {
			return t
		}
	}
	return d.tables[0]
}

// tableSource ends the link_source of a link under a table, whichever measurement it is read from.
const tableSource = "watch"

// naming is the name of a device or a port, and the tags that gave it.
type naming struct {
	name         string
	keys, values []string
}

// namingOf joins the values of the tags that are there. If none is, it takes the name that the defaults give.
func namingOf(keys []string, tags map[string]string, byDefault string) (n naming) {
	for _, key := range keys {
		if tags[key] != "" {
			n.keys = append(n.keys, key)
			n.values = append(n.values, tags[key])
		}
	}
	n.name = cmp.Or(strings.Join(n.values, " "), byDefault)
	if n.keys != nil {
		return n
	}
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		if tags[key] == n.name && (slices.Contains(deviceTags, key) || slices.Contains(portTags, key)) {
			return naming{name: n.name, keys: []string{key}, values: []string{n.name}}
		}
	}
	return n
}

// tabledSource is what a table makes of a series' tags.
type tabledSource struct {
	device, port naming
	// origin is the link_source. It holds the collector, as two sites may use the same addresses and never hear of each other.
	origin string
}

func (d *tabled) source(series line.Series, tags map[string]string) *Source {
	t := d.tableFor(tags)
	byDefault := Identify(t.Measurement, tags, "")
	names := &tabledSource{
		device: namingOf(t.Device, tags, byDefault.Device),
		port:   namingOf(t.Port, tags, cmp.Or(byDefault.Port, t.Measurement)),
		origin: tableSource,
	}
	if collector := tags["host"]; collector != "" && collector != names.device.name {
		names.origin = "host=" + collector + " " + tableSource
	}
	s := &Source{
		Series: series,
		// No series key holds a newline, so this is never the key of a port without a table.
		Port:   PortKey(names.device.name + "\n" + names.port.name + "\n" + names.origin),
		tabled: names,
	}
	for _, key := range slices.Concat(t.Device, t.Port) {
		if tags[key] == "" {
			s.LackingTag = key
		}
	}
	for _, name := range t.Speed {
		s.Speed = s.Speed.Or(d.fields[name].speed.parseTag(tags[name]))
	}
	for _, name := range t.Description {
		s.Description = cmp.Or(s.Description, tags[name])
	}
	return s
}
