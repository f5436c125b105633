package tshark

import (
	"errors"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// tsharkClock reads the times of a packet list, in any of Wireshark's ways to show them.
type tsharkClock struct {
	options *slots.Options
	written clock.Clock // for the dates and times of day of Wireshark's columns; nil otherwise
	zone    clock.LogZone

	areSteps bool // each time is since the packet before
	latest   int64
}

// newTsharkClock judges by the first times, of rows that are in the order of the capture if inOrder is set.
func newTsharkClock(field string, probe []string, inOrder bool, in *input.File) (c *tsharkClock, err error) {
	c = &tsharkClock{options: in.Options}
	if i := slices.IndexFunc(probe, func(cell string) bool { return strings.Contains(cell, ":") }); i >= 0 {
		if _, _, ok := parseTsharkDate(probe[i]); !ok {
			c.written, err = clock.ForDates(probe[i:], in.SampleIsWhole, in.Options.DateOrder, in.Options.Notef)
		}
		return c, err
	}
	// The steps between packets fall about as often as they rise, and their times seldom do.
	const minFallShare = 0.2
	forward, back := clock.Direction(clock.ReadTimes(probe, parseTsharkSeconds))
	looksLikeSteps := inOrder && min(forward, back) > minFallShare && !strings.HasPrefix(field, "frame.")
	c.areSteps = looksLikeSteps || strings.HasPrefix(field, "frame.time_delta")
	if c.areSteps {
		in.Options.Notef("%q is read as the time since the row before; if it also counts packets that a filter hid, "+
			"export the time since the start instead", field)
	}
	return c, nil
}

// parseTsharkSeconds takes a decimal comma too, as Wireshark follows the locale.
func parseTsharkSeconds(cell string) (int64, bool) {
	return clock.ForEpochs(1e9, '.')(strings.Replace(cell, ",", ".", 1))
}

// parseTsharkDate reads frame.time, as tsharkReader.split leaves it or in ISO 8601.
func parseTsharkDate(cell string) (when int64, zone string, ok bool) {
	date, zone, _ := strings.Cut(cell, "@")
	if when, ok = clock.ParseLogTime(date, []string{"2006-Jan-2T15:04:05"}); ok {
		return when, zone, true
	}
	when, ok = clock.ParseLogTime(cell, clock.ISOLayouts)
	return when, "UTC", ok
}

func (c *tsharkClock) read(cell string) (int64, error) {
	if cell == "*REF*" {
		return 0, errors.New("the times start again at a time reference; unset it in Wireshark, and export again")
	}
	var when int64
	var zone string
	var ok bool
	switch {
	case c.written != nil:
		when, ok = c.written(cell)
	case strings.Contains(cell, ":"):
		when, zone, ok = parseTsharkDate(cell)
		if ok {
			return when, c.zone.Check(zone, "export frame.time_epoch", c.options.Notef)
		}
	default:
		when, ok = parseTsharkSeconds(cell)
	}
	if c.areSteps {
		when += c.latest
	}
	if !ok || max(when, -when) >= 1<<62 {
		return 0, input.ErrBrokenLine
	}
	c.latest = when
	return when, nil
}

// restart is for a header, which comes again where the lists of several captures were joined.
func (c *tsharkClock) restart() error {
	// A capture is shorter than a year, and was not made in 1970.
	isRelative := c.latest > 0 && c.latest < 365*clock.NanosPerDay && c.written == nil
	if isRelative {
		return errors.New("another capture begins, whose times start again; export frame.time_epoch, or give each as a file of its own")
	}
	return nil
}
