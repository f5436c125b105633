package line

import (
	"bytes"
	"math"
	"strconv"

	"github.com/heavytail/heavytail/model/counter"
)

// RawField is a field as it stands in a line, escapes and all.
type RawField struct{ Key, Value []byte }

// Point is a scanned line. Its slices point into the input.
type Point struct {
	Series []byte
	Fields []RawField
	Time   int64
	Timed  bool
}

// Verdict is what [Point.Scan] found.
type Verdict int

// The verdicts.
const (
	Parsed     Verdict = iota
	Blank              // an empty line or a comment
	Malformed          // not line protocol
	Incomplete         // the line, or a string in it, does not end within the input
)

// Scan reads the line at the start of b and returns its length, newline included.
// A string may hold newlines. A malformed line ends at its first newline, so one
// stray quote cannot hide the lines that follow.
func (p *Point) Scan(b []byte) (int, Verdict) {
	first := bytes.IndexByte(b, '\n')
	if first < 0 {
		return 0, Incomplete
	}
	start := skipBlanks(b, 0)
	if start == first || b[start] == '#' {
		return first + 1, Blank
	}
	space := indexUnescaped(b[:first], start, ' ')
	if space < 0 {
		return first + 1, Malformed
	}
	p.Series, p.Fields = b[start:space], p.Fields[:0]
	at, end := skipBlanks(b, space), first
	for more := true; more; at++ {
		equals := indexUnescaped(b[:end], at, '=')
		if equals <= at {
			return first + 1, Malformed
		}
		stop := equals + 1
		if b[stop] == '"' {
			if stop = closeQuote(b, stop+1); stop > end {
				next := bytes.IndexByte(b[stop:], '\n')
				if next < 0 {
					return 0, Incomplete
				}
				end = stop + next
			}
		} else {
			if !startsValue[b[stop]] {
				return first + 1, Malformed
			}
			for !endsValue[b[stop]] {
				stop++
			}
		}
		p.Fields = append(p.Fields, RawField{b[at:equals], b[equals+1 : stop]})
		if at, more = stop, b[stop] == ','; !endsValue[b[stop]] {
			return first + 1, Malformed
		}
	}
	if !p.scanTime(bytes.TrimSpace(b[at-1 : end])) {
		return first + 1, Malformed
	}
	return end + 1, Parsed
}

var (
	startsValue = byteSet("0123456789+-.tTfF")
	endsValue   = byteSet(", \r\n")
)

func byteSet(members string) (set [256]bool) {
	for _, c := range []byte(members) {
		set[c] = true
	}
	return set
}

func skipBlanks(b []byte, at int) int {
	for b[at] == ' ' || b[at] == '\t' || b[at] == '\r' {
		at++
	}
	return at
}

func indexUnescaped(b []byte, from int, c byte) int {
	for {
		i := bytes.IndexByte(b[from:], c)
		if i < 0 {
			return -1
		}
		if from += i; from == 0 || b[from-1] != '\\' {
			return from
		}
		from++
	}
}

// closeQuote returns the position after the closing quote, or len(b) if there is none.
func closeQuote(b []byte, from int) int {
	for {
		i := bytes.IndexByte(b[from:], '"')
		if i < 0 {
			return len(b)
		}
		text := b[from : from+i]
		from += i + 1
		if backslashes := len(text) - len(bytes.TrimRight(text, `\`)); backslashes%2 == 0 {
			return from
		}
	}
}

func (p *Point) scanTime(text []byte) bool {
	if p.Timed = len(text) > 0; !p.Timed {
		return true
	}
	negative := text[0] == '-'
	if negative {
		text = text[1:]
	}
	n, ok := parseDigits(text)
	if p.Time = int64(n); negative {
		p.Time = -p.Time
	}
	return ok && n <= math.MaxInt64
}

func parseDigits(text []byte) (n uint64, ok bool) {
	if len(text) >= 20 { // only now can it overflow
		n, err := strconv.ParseUint(string(text), 10, 64)
		return n, err == nil
	}
	for _, c := range text {
		if c -= '0'; c > 9 {
			return 0, false
		}
		n = n*10 + uint64(c)
	}
	return n, len(text) > 0
}

// Number reads a field value of any type, even a string, that holds a count.
// Whole numbers keep all their digits.
func Number(value []byte) (counter.Value, bool) {
	switch last := len(value) - 1; {
	case last < 0:
		return counter.Value{}, false
	case value[last] == 'i' || value[last] == 'u':
		value = value[:last]
	case last > 0 && value[0] == '"':
		value = bytes.TrimSpace(value[1:last])
	}
	if n, ok := parseDigits(value); ok {
		return counter.Value{Whole: n}, true
	}
	x, err := strconv.ParseFloat(string(value), 64)
	if err != nil {
		return counter.Value{}, false
	}
	return counter.FromFloat(x)
}
