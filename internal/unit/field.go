package unit

import "regexp"

// eventWords match the [PlainWords] of things that are counted and have no fixed size.
var eventWords = regexp.MustCompile(`packet|pkt|frame|datagram|segment|error|discard|drop|collision|request|response|` +
	`quer(y|ies)|message|connection|session|event|cast|speed|\b(errs?|reqs?|msgs?|conns?|flows?|hits?|calls?|pps|rps|qps)\b`)

// BitsPerCount is how many bits one unit of a field stands for, going by its name: 8 for octets or bytes,
// 1 for bits, multiples of those after a prefix such as k or M, and 0 for packets, errors, requests and the like.
// Where the name says nothing it is 8, as most traffic is counted in bytes, and stated is false.
// It is slow, so call it once for a series.
func BitsPerCount(field string) (bits float64, stated bool) {
	switch named := OfName(field); {
	case named.Base == InBits:
		return named.Prefix, true
	case named.Base == InBytes:
		return bitsPerByte * named.Prefix, true
	case named.Base == InPackets, eventWords.MatchString(PlainWords(field)):
		return 0, true
	}
	return bitsPerByte, false
}

// rateWord says less than a unit per second does, so that a table's header is not read by it.
var rateWord = regexp.MustCompile(`\b(data|packet|in|out|rx|tx)?rate\b`)

// NamesRate reports whether a field's name says that its values are already per second.
func NamesRate(field string) bool {
	seconds := OfName(field).Seconds
	return seconds == 1 || seconds == 0 && rateWord.MatchString(PlainWords(field))
}

// LimitOf turns a link's speed, in bits per second, into the most that a series
// with that many bits to a count can add in a second. It is 0 if either is.
func LimitOf(speed, bitsPerCount float64) float64 {
	if bitsPerCount == 0 {
		return 0
	}
	return speed / bitsPerCount
}
