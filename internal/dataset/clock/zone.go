package clock

import (
	"fmt"
	"time"
)

// ZoneOffsets has the abbreviations that are taken to mean one thing, so that no machine's zone data is needed.
// Those of North America are as in RFC 5322, but for CST, which is also China's.
var ZoneOffsets = map[string]time.Duration{
	"UTC": 0, "GMT": 0, "WET": 0, "WEST": time.Hour, "BST": time.Hour,
	"CET": time.Hour, "CEST": 2 * time.Hour, "MET": time.Hour, "MEST": 2 * time.Hour, "MEZ": time.Hour,
	"EET": 2 * time.Hour, "EEST": 3 * time.Hour, "MSK": 3 * time.Hour, "TRT": 3 * time.Hour, "IDT": 3 * time.Hour,
	"WAT": time.Hour, "CAT": 2 * time.Hour, "SAST": 2 * time.Hour, "EAT": 3 * time.Hour,
	"PKT": 5 * time.Hour, "ICT": 7 * time.Hour, "WIB": 7 * time.Hour, "WITA": 8 * time.Hour, "WIT": 9 * time.Hour,
	"HKT": 8 * time.Hour, "SGT": 8 * time.Hour, "MYT": 8 * time.Hour, "PHT": 8 * time.Hour,
	"JST": 9 * time.Hour, "KST": 9 * time.Hour, "ChST": 10 * time.Hour,
	"AWST": 8 * time.Hour, "ACST": 9*time.Hour + 30*time.Minute, "ACDT": 10*time.Hour + 30*time.Minute,
	"AEST": 10 * time.Hour, "AEDT": 11 * time.Hour, "NZST": 12 * time.Hour, "NZDT": 13 * time.Hour,
	"BRT": -3 * time.Hour, "BRST": -2 * time.Hour, "ART": -3 * time.Hour, "CLT": -4 * time.Hour, "CLST": -3 * time.Hour,
	"COT": -5 * time.Hour, "PET": -5 * time.Hour,
	"NST": -3*time.Hour - 30*time.Minute, "NDT": -2*time.Hour - 30*time.Minute,
	"EST": -5 * time.Hour, "EDT": -4 * time.Hour, "CDT": -5 * time.Hour, "MST": -7 * time.Hour, "MDT": -6 * time.Hour,
	"PST": -8 * time.Hour, "PDT": -7 * time.Hour, "AKST": -9 * time.Hour, "AKDT": -8 * time.Hour,
	"HST": -10 * time.Hour, "HDT": -9 * time.Hour,
}

// AmbiguousZones says what each could stand for.
var AmbiguousZones = map[string]string{
	"IST": "India (+0530), Israel (+0200) or Ireland (+0100)",
	"CST": "North America (-0600), China (+0800) or Cuba (-0500)",
	"AST": "the Atlantic (-0400) or Arabia (+0300)",
	"ADT": "the Atlantic (-0300) or Arabia (+0400)",
	"GST": "the Gulf (+0400) or South Georgia (-0200)",
	"SST": "Samoa (-1100) or Singapore (+0800)",
	"AMT": "the Amazon (-0400) or Armenia (+0400)",
}

// ZoneNameOf is empty unless the cell is a time whose zone is given by name alone.
func ZoneNameOf(cell string) string {
	layout, found := LikeliestLayout(cell)
	if !found || !layout.hasZoneNameOnly() {
		return ""
	}
	t, _ := layout.parseAsWritten(cell)
	name, _ := t.Zone()
	return name
}

// ZoneError is nil unless the cell names a zone whose offset is not known.
func ZoneError(cell string) error {
	const remedy = "export the times in UTC or with offsets, or replace the name with its offset"
	name := ZoneNameOf(cell)
	if _, known := ZoneOffsets[name]; known || name == "" {
		return nil
	}
	if meanings, ambiguous := AmbiguousZones[name]; ambiguous {
		return fmt.Errorf("the zone %s in %q could be that of %s; %s", name, cell, meanings, remedy)
	}
	return fmt.Errorf("the zone %s in %q is not known; %s, such as +0100", name, cell, remedy)
}

// checkZones refuses times that begin in an unknown zone, and says how a known one is read.
func checkZones(cells []string, note notef) error {
	name := ZoneNameOf(cells[0])
	if offset := ZoneOffsets[name]; offset != 0 {
		zone := time.FixedZone(name, int(offset.Seconds()))
		note("the zone %s is read as UTC%s", name, time.Time{}.In(zone).Format("-07:00"))
	}
	return ZoneError(cells[0])
}
