package guess

import (
	"slices"

	"github.com/heavytail/heavytail/internal/line"
)

// A port may come in several groups of series, such as SNMP's two tables. It is one link only if they give it the same names.

// valuesUnder gives the values that the group's series have under some keys.
func (g *group) valuesUnder(name func(*series) string) map[string]bool {
	values := map[string]bool{}
	for _, s := range g.series {
		values[name(s)] = true
	}
	return values
}

// shared counts the series of this group whose name, by own, is also that of a series of the other group, by theirs.
func (g *group) shared(other *group, own, theirs func(*series) string) (count int) {
	values := other.valuesUnder(theirs)
	for _, s := range g.series {
		if values[own(s)] {
			count++
		}
	}
	return count
}

func under(keys ...string) func(*series) string {
	return func(s *series) string { return valuesOf(s, keys...) }
}

// commonTags are those of this group that the other has too.
func (g *group) commonTags(other *group) []tag {
	return slices.DeleteFunc(slices.Clone(g.tags), func(t tag) bool {
		return !slices.ContainsFunc(other.tags, func(theirs tag) bool { return theirs.key == t.key })
	})
}

// commonDevice gives the tags by which both groups can name their devices, if they have any device in common.
func (g *group) commonDevice(other *group) (keys []string, found bool) {
	common := g.commonTags(other)
	for _, keys := range slices.Concat([][]string{other.naming.device, g.naming.device}, each(keysOf(common, deviceName, address))) {
		isCommon := !slices.ContainsFunc(keys, func(key string) bool {
			return !slices.Contains(keysOf(common, deviceName, address, collector, unknown), key)
		})
		tellsApart := g.tellsPortsApart(naming{keys, g.naming.port}) && other.tellsPortsApart(naming{keys, other.naming.port})
		// The collector names no device that is polled, and neither does the lack of a tag.
		isOwn := len(keys) > 0 && keys[0] != "host" || slices.Equal(g.naming.device, other.naming.device)
		if isCommon && tellsApart && isOwn && g.shared(other, under(keys...), under(keys...)) > 0 {
			return keys, true
		}
	}
	return nil, false
}

// join gives this group the names of a better one, where they tell of the same ports.
func (g *group) join(better *group) {
	device, found := g.commonDevice(better)
	if !found {
		return
	}
	own, theirs := naming{device, g.naming.port}, naming{device, better.naming.port}
	matches := g.shared(better, own.of, theirs.of)
	// A tag that both have may show more ports to be the same than their best names do.
	for _, port := range portsAmong(slices.DeleteFunc(g.commonTags(better), func(t tag) bool { return t.class != portName && t.class != portIndex })) {
		common := naming{device, port}
		if count := g.shared(better, common.of, common.of); port != nil && count > matches && g.tellsPortsApart(common) && better.tellsPortsApart(common) {
			own, theirs, matches = common, common, count
		}
	}
	isCovered := g.shared(better, under(device...), under(device...)) == len(g.series)
	isTwin := g.best != nil && g.best.stem() == better.best.stem() && g.best.Name != better.best.Name
	onlyByIndex := matches > 0 && !slices.Equal(theirs.port, better.naming.port) && better.classOf(theirs.port[0]) == portIndex
	// One table may have more ports than the other. If each has some that the other lacks, those have two names.
	namesDiffer := matches < len(g.series) && better.shared(g, theirs.of, own.of) < better.shared(g, under(device...), under(device...))
	switch {
	case (namesDiffer || onlyByIndex) && isTwin && isCovered:
		g.setAside("It is not watched: %s has the traffic of the same devices in 64 bits, and names their ports otherwise. "+
			"To get a speed or discards from here, or a device that has only 32 bits, give both the same tag for the port.", line.Excerpt(better.table.Measurement))
	case namesDiffer && isTwin:
		g.warn("It cannot tell which of these ports are those of %s, so some may be listed twice. Give both the same tag for the port.",
			line.Excerpt(better.table.Measurement))
		g.naming.device, better.naming.device = device, device
	case onlyByIndex && g.best == nil: // this group has no traffic, and its speed is not worth naming the ports by index
	case matches > 0:
		if g.shared(better, g.naming.of, better.naming.of) < matches {
			g.naming, better.naming = own, theirs
		}
		g.isJoined = true
		if matches == len(g.series) && g.table.Kind != better.table.Kind {
			// Its traffic is left out, as a switch to it would start the window again, in a unit that may be a guess.
			g.table.In, g.table.Out, g.table.Kind, g.table.Unit = nil, nil, "", ""
			g.best, g.guesses = nil, nil
		}
		if g.best != nil && g.table.Measurement != better.table.Measurement {
			g.guess("Its ports are taken for those of the same names in %s, and each is one link.", line.Excerpt(better.table.Measurement))
		}
	}
}
