package mapping

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/influxdata/telegraf/filter"

	"github.com/heavytail/heavytail/internal/window/schema"
)

// Pattern chooses links by their names, with wildcards. A name that is empty matches all.
type Pattern struct {
	Device, Port, Direction string

	device, port, direction filter.Filter
}

// Matches must follow Compile.
func (p *Pattern) Matches(id schema.Identity) bool {
	// A name as it stands matches too, as a port's may hold brackets.
	return (id.Device == p.Device || p.device.Match(id.Device)) &&
		(id.Port == p.Port || p.port.Match(id.Port)) &&
		p.direction.Match(id.Direction)
}

// Compile checks the names.
func (p *Pattern) Compile() error {
	err := cmp.Or(
		compilePattern("device", p.Device, &p.device),
		compilePattern("port", p.Port, &p.port),
		compilePattern("direction", p.Direction, &p.direction),
	)
	if err != nil {
		return err
	}
	if !p.direction.Match(schema.In) && !p.direction.Match(schema.Out) && isNearDirection(p.Direction) {
		return fmt.Errorf(`direction = %q matches no link; use "in" or "out", or leave it out for both`, p.Direction)
	}
	return nil
}

func compilePattern(key, pattern string, into *filter.Filter) (err error) {
	if *into, err = filter.Compile([]string{cmp.Or(pattern, "*")}); err != nil {
		return fmt.Errorf("%s = %q is a bad pattern (%w); use a name, with * and ? as wildcards", key, pattern, err)
	}
	return nil
}

// isNearDirection reports whether a word is another way to say in, out or both. Any other may be the name of a field.
func isNearDirection(word string) bool {
	word = strings.ToLower(word)
	return directionWords[word] != "" || slices.Contains([]string{"both", "all", "any", "up", "down", "input", "output"}, word)
}
