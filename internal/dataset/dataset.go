// Package dataset reads traffic from files, as people really save them, and from
// InfluxDB. It reports each guess that it makes, and refuses what is ambiguous.
//
// formats.go lists the formats, which each have a package under format. A format sees its file through package input,
// reads cells with number and clock, or has table or eventlog do that, and gives the results to slots.
package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/progress"
)

// One returns the only series of traffic, or the bytes of a capture.
func One(all []*Series) (*Series, error) {
	switch {
	case all[0].Kind == slots.Samples:
		return nil, errors.New("these are samples in no order, and this needs traffic over time; if they are that, use --kind count")
	case len(all) == 1 || all[0].Kind == slots.Packets:
		return all[0], nil
	}
	return nil, fmt.Errorf("there are %d series, such as %q and %q; choose one with --column NAME and --where tag=value",
		len(all), all[0].Name(), all[1].Name())
}

// Open reads a file, or stdin if path is "-", showing progress on status.
func Open(path string, stdin io.Reader, status io.Writer, o Options) ([]*Series, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	in := stdin
	origin := "stdin"
	size := int64(-1) // unknown
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, fmt.Errorf("%w; check the path", err)
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			size = info.Size()
		}
		in = file
		origin = filepath.Base(path)
	}
	bar := progress.New(status, size, "reading")
	defer bar.Close()
	all, err := input.Read(io.TeeReader(in, bar), origin, &o, formats)
	// A reader that was stopped by a refusal would report only that its input broke off.
	if err := cmp.Or(o.Budget.Refusal, err); err != nil {
		return nil, fmt.Errorf("%s: %w", origin, err)
	}
	return all, nil
}

type (
	// Series is one column of one tag set.
	Series = slots.Series
	// Options override what would be decided from the data.
	Options = slots.Options
	// Kind says what the numbers are.
	Kind = slots.Kind
)

// The kinds, and the budget of one run.
const (
	Auto     = slots.Auto
	Counter  = slots.Counter
	Count    = slots.Count
	Rate     = slots.Rate
	Packets  = slots.Packets
	Samples  = slots.Samples
	MaxSlots = slots.MaxSlots
)
