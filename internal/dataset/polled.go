package dataset

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
)

// This file has what the readers of pollers' exports share.

// newPolledGatherer is for a format that holds readings with times, and so no list of packets.
func newPolledGatherer(o *Options, format string) (*gatherer, error) {
	if o.Kind == Packets {
		return nil, fmt.Errorf("%s holds polled values, not packets; leave out --kind packets", format)
	}
	return newGatherer(o, true), nil
}

// separateCollector is for a series whose kind must not be judged with others of its name, such as "value".
func (g *gatherer) separateCollector(origin string, tags map[string]string, signal string, m meaning) *collector {
	delete(g.columns, columnKey{origin, signal})
	c := g.collector(origin, tags, signal, m)
	if c != nil {
		c.column.name = c.Name()
	}
	return c
}

// parsePrinted reads a number as a program prints it: in full, with no unit, and with a decimal point or comma.
// Not-a-number and infinity, however the C library spells them, are missing.
func parsePrinted(text string) (n number, ok bool) {
	digits, negative := strings.CutPrefix(text, "-")
	digits = strings.Replace(digits, ",", ".", 1)
	x, err := strconv.ParseFloat(digits, 64)
	switch {
	case err != nil:
		lower := strings.ToLower(digits)
		unknown := isMissing(text) || strings.HasPrefix(lower, "nan") || strings.HasPrefix(lower, "1.#")
		return number{missing: true}, unknown
	case math.IsNaN(x), math.IsInf(x, 0):
		return number{missing: true}, true
	}
	size, inRange := line.Number([]byte(digits))
	return number{size: size, negative: negative && x > 0, missing: !inRange}, true
}

// addPrinted is add for a number as a program prints it.
func (c *collector) addPrinted(when int64, text string) error {
	if c == nil {
		return nil
	}
	n, ok := parsePrinted(text)
	if !ok {
		return fmt.Errorf("%q in %q is not a number; correct it, or export the data again", text, c.Signal)
	}
	return c.add(when, n, "")
}

// parseEpochSeconds gives nanoseconds.
func parseEpochSeconds(text string) (int64, bool) { return epochClock(1e9, '.')(text) }

// splitQuoted splits one line of CSV.
func splitQuoted(text string, delimiter rune) ([]string, error) {
	if !strings.Contains(text, `"`) {
		return strings.Split(text, string(delimiter)), nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = delimiter
	return reader.Read()
}

// maxWholeBytes bounds a file that must be read whole. Round-robin archives, which are such files, take a few MiB.
const maxWholeBytes = 128 << 20

func readWhole(in *input) (string, error) {
	var text strings.Builder
	if _, err := io.Copy(&text, io.LimitReader(in.body, maxWholeBytes+1)); err != nil {
		return "", readFailure(err)
	}
	if text.Len() > maxWholeBytes {
		return "", fmt.Errorf("it is larger than %d MiB, the limit for this format; export fewer series or less time", maxWholeBytes>>20)
	}
	return text.String(), nil
}

// describesTable reports whether the flags lay out a table, which is then read as told and not as a tool's export.
func (o *Options) describesTable() bool {
	return o.TimeColumn != "" || o.Delimiter != ""
}
