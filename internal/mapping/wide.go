package mapping

import "strings"

// wideSuffixes end the 64-bit counters of IOS XE, such as out_octets_64.
var wideSuffixes = map[string]string{"_octets": "_64", "-octets": "-64"}

// WideName is the field in which a device gives the same traffic in 64 bits, if the one named may have only 32. Otherwise it is empty.
func WideName(field string) string {
	if field == "ifInOctets" || field == "ifOutOctets" {
		return "ifHC" + strings.TrimPrefix(field, "if")
	}
	for narrow, suffix := range wideSuffixes {
		if strings.HasSuffix(field, narrow) {
			return field + suffix
		}
	}
	return ""
}
