// Package sysstat reads the output of sadf and sar.
package sysstat

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{
	{Recognise: isSadfRaw, Read: refuseSadfRaw},
	{Recognise: isSadf, Read: readSadf},
	{Recognise: isSar, Read: readSar},
}

// sysstatInterface heads the column of interfaces, in the reports of -n DEV and -n EDEV.
const sysstatInterface = "IFACE"

// sysstatKilobyte is 1024 bytes, as the section BUGS of sar(1) says.
const sysstatKilobyte = 1024

var (
	sysstatKilobytes = regexp.MustCompile(`(?i)^[rt]xki?B/s$`)
	sysstatBytes     = regexp.MustCompile(`^[rt]xbyt/s$`) // older versions have these instead
	sysstatPackets   = regexp.MustCompile(`^[rt]xpck/s$`)
	// sysstatRate matches every rate of the two reports. The others count errors and special packets.
	sysstatRate = regexp.MustCompile(`^([rt]x\w+|coll)/s$`)
)

func isSysstatTraffic(rate string) bool {
	return sysstatKilobytes.MatchString(rate) || sysstatBytes.MatchString(rate) || sysstatPackets.MatchString(rate)
}

// sysstatReader gathers the rates of interfaces, from any of sysstat's forms.
type sysstatReader struct {
	in       *input.File
	gather   *slots.Gatherer
	bySeries map[sysstatKey]*slots.Collector // nil marks a series that is not wanted
	rates    map[string]bool                 // the names that were seen
}

type sysstatKey struct{ host, iface, rate string }

func newSysstatReader(in *input.File) (*sysstatReader, error) {
	if kind := in.Options.Kind; kind == slots.Packets || kind == slots.Counter {
		return nil, fmt.Errorf("sysstat reports rates; leave out --kind %s", kind)
	}
	gather := slots.NewGatherer(in.Options, in.Options.Kind != slots.Samples)
	return &sysstatReader{in: in, gather: gather, bySeries: map[sysstatKey]*slots.Collector{}, rates: map[string]bool{}}, nil
}

// addRow takes the cells of one interface.
func (r *sysstatReader) addRow(when int64, host string, names, cells []string) error {
	iface := cells[slices.Index(names, sysstatInterface)]
	for i, name := range names {
		if err := r.add(when, sysstatKey{host, iface, name}, cells[i]); err != nil {
			return err
		}
	}
	return nil
}

func (r *sysstatReader) add(when int64, key sysstatKey, cell string) error {
	c, known := r.bySeries[key]
	if !known {
		c = r.collectorFor(key)
		r.bySeries[key] = c
	}
	if c == nil {
		return nil
	}
	if strings.ContainsAny(cell, "BkMGT") {
		return fmt.Errorf("%q is rounded for people to read; run sar without -h and --human", cell)
	}
	// sysstat follows the locale's decimal mark, and never groups thousands.
	n, _, ok := number.Parse(strings.Replace(cell, ",", ".", 1), '.')
	if !ok {
		return input.ErrBrokenLine
	}
	return c.Add(when, n, "")
}

// collectorFor returns nil for a series that is not wanted. Without --column, bytes and packets are.
func (r *sysstatReader) collectorFor(key sysstatKey) *slots.Collector {
	if !sysstatRate.MatchString(key.rate) {
		return nil
	}
	r.rates[key.rate] = true
	m := slots.Meaning{Kind: slots.Rate, Unit: unit.InPackets, Because: "sysstat reports rates"}
	switch {
	case sysstatKilobytes.MatchString(key.rate):
		m.Unit, m.Scale = unit.InBytes, sysstatKilobyte
		m.Because = "sysstat reports rates, in kB of 1024 bytes"
	case sysstatBytes.MatchString(key.rate):
		m.Unit = unit.InBytes
	case !isSysstatTraffic(key.rate) && len(r.in.Options.Columns) == 0:
		return nil
	}
	tags := map[string]string{sysstatInterface: key.iface}
	if key.host != "" {
		tags["hostname"] = key.host
	}
	return r.gather.Collector(r.in.Origin, tags, key.rate, m)
}

func (r *sysstatReader) finish() ([]*slots.Series, error) {
	rates := slices.Sorted(maps.Keys(r.rates))
	for _, name := range r.in.Options.Columns {
		if len(rates) > 0 && list.IndexFold(rates, name) < 0 {
			return nil, fmt.Errorf("--column %q is no rate of an interface; use one of: %q", name, rates)
		}
	}
	hasDefault := slices.ContainsFunc(rates, isSysstatTraffic)
	if len(rates) == 0 || len(r.in.Options.Columns) == 0 && !hasDefault {
		return nil, errors.New("this output of sysstat has no traffic of interfaces; make it with sadf -d FILE -- -n DEV, or sar -n DEV")
	}
	all, err := r.gather.Finish()
	// Bytes lead the output, though sysstat lists packets first.
	slices.SortStableFunc(all, func(a, b *slots.Series) int { return cmp.Compare(b.Unit.Bits, a.Unit.Bits) })
	return all, err
}
