package line

import (
	"bytes"
	"math"
)

// RawField is a field as it stands in a line, escapes and all.
type RawField struct{ Key, Value []byte }

// Point is a scanned line. Its slices point into the input.
type Point struct {
	Series []byte
	Fields []RawField
	Time   int64
	Timed  bool // the line has a timestamp; if not, Time means nothing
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
	firstNewline := bytes.IndexByte(b, '\n')
	if firstNewline < 0 {
		return 0, Incomplete
	}
	start := skipBlanks(b, 0)
	if start == firstNewline || b[start] == '#' {
		return firstNewline + 1, Blank
	}
	seriesEnd := indexUnescaped(b[:firstNewline], start, ' ')
	if seriesEnd < 0 {
		return firstNewline + 1, Malformed
	}
	p.Series = b[start:seriesEnd]

	fieldsEnd, lineEnd, verdict := p.scanFields(b, skipBlanks(b, seriesEnd), firstNewline)
	if verdict == Incomplete {
		return 0, Incomplete
	}
	if verdict == Malformed || !p.scanTime(bytes.TrimSpace(b[fieldsEnd:lineEnd])) {
		return firstNewline + 1, Malformed
	}
	return lineEnd + 1, Parsed
}

// scanFields reads the fields that begin at keyStart. It returns where they end and where
// the line does, which is later than firstNewline if a string holds a newline.
func (p *Point) scanFields(b []byte, keyStart, firstNewline int) (fieldsEnd, lineEnd int, verdict Verdict) {
	p.Fields = p.Fields[:0]
	lineEnd = firstNewline
	for {
		equals := indexUnescaped(b[:lineEnd], keyStart, '=')
		if equals <= keyStart {
			return 0, 0, Malformed
		}
		valueStart := equals + 1
		var valueEnd int
		switch {
		case b[valueStart] == '"':
			valueEnd = skipString(b, valueStart+1)
			if valueEnd > lineEnd {
				toNewline := bytes.IndexByte(b[valueEnd:], '\n')
				if toNewline < 0 {
					return 0, 0, Incomplete
				}
				lineEnd = valueEnd + toNewline
			}
		case startsUnquotedValue[b[valueStart]]:
			valueEnd = skipUnquotedValue(b, valueStart)
		default:
			return 0, 0, Malformed
		}
		p.Fields = append(p.Fields, RawField{Key: b[keyStart:equals], Value: b[valueStart:valueEnd]})
		if !endsValue[b[valueEnd]] {
			return 0, 0, Malformed
		}
		if b[valueEnd] != ',' {
			return valueEnd, lineEnd, Parsed
		}
		keyStart = valueEnd + 1
	}
}

var (
	startsUnquotedValue = byteSet("0123456789+-.tTfF") // a number or a boolean
	endsValue           = byteSet(", \r\n")
)

func byteSet(members string) (set [256]bool) {
	for _, c := range []byte(members) {
		set[c] = true
	}
	return set
}

// skipUnquotedValue returns the position after a number or boolean. A newline must follow somewhere in b.
func skipUnquotedValue(b []byte, at int) int {
	for !endsValue[b[at]] {
		at++
	}
	return at
}

// skipBlanks returns the position of the next byte that is not blank. A newline must follow somewhere in b.
func skipBlanks(b []byte, at int) int {
	for b[at] == ' ' || b[at] == '\t' || b[at] == '\r' {
		at++
	}
	return at
}

// indexUnescaped returns the position of the next c that does not follow a backslash, or -1.
func indexUnescaped(b []byte, from int, c byte) int {
	for {
		i := bytes.IndexByte(b[from:], c)
		if i < 0 {
			return -1
		}
		from += i
		if from == 0 || b[from-1] != '\\' {
			return from
		}
		from++
	}
}

// skipString returns the position after the closing quote, or len(b) if there is none.
func skipString(b []byte, from int) int {
	for {
		i := bytes.IndexByte(b[from:], '"')
		if i < 0 {
			return len(b)
		}
		text := b[from : from+i]
		from += i + 1
		// Backslashes escape each other in pairs, so only an odd number escapes the quote.
		backslashes := len(text) - len(bytes.TrimRight(text, `\`))
		if backslashes%2 == 0 {
			return from
		}
	}
}

// scanTime reads the timestamp, and reports whether it is valid or absent.
func (p *Point) scanTime(text []byte) bool {
	p.Timed = len(text) > 0
	if !p.Timed {
		return true
	}
	negative := text[0] == '-'
	if negative {
		text = text[1:]
	}
	n, ok := parseDigits(text)
	p.Time = int64(n)
	if negative {
		p.Time = -p.Time
	}
	return ok && n <= math.MaxInt64
}

// HasSortedTags is true of every point that Telegraf writes. It goes by the keys as they stand in the line.
func (p *Point) HasSortedTags() bool {
	var previous []byte
	for at := indexUnescaped(p.Series, 0, ','); at >= 0; at = indexUnescaped(p.Series, at+1, ',') {
		key := p.Series[at+1 : max(at+1, indexUnescaped(p.Series, at+1, '='))]
		if bytes.Compare(previous, key) > 0 {
			return false
		}
		previous = key
	}
	return true
}

// Measurement is as it stands in the line.
func (p *Point) Measurement() []byte {
	if end := indexUnescaped(p.Series, 0, ','); end >= 0 {
		return p.Series[:end]
	}
	return p.Series
}
