package input

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// ProbeLines is how many lines a log is recognised by, which lets it begin with a few broken ones.
const ProbeLines = 20

// brokenLinesOneIn: a file is refused if more than one in so many lines is broken, as it has then been misread.
const brokenLinesOneIn = 20

// ErrBrokenLine is the result for a line that is to be left out and counted.
var ErrBrokenLine = errors.New("the line cannot be read")

// Head is up to n lines of the sample that are not blank.
func (in *File) Head(n int) (lines []string) {
	for line := range bytes.Lines(in.SampleLines()) {
		if len(lines) == n {
			break
		}
		if text := trimLine(string(line)); text != "" {
			lines = append(lines, text)
		}
	}
	return lines
}

// trimLine keeps tabs, which may stand around an empty cell. Joined files have byte-order marks within.
func trimLine(line string) string {
	line = strings.Trim(line, "\r\n"+InvisibleMarks)
	if strings.TrimSpace(line) == "" {
		return ""
	}
	return line
}

// ForEachLine passes on each line that is not blank. remedy ends the refusal of a file with many broken lines.
//
// A last line without an end is left out if it is broken, or may be cut short.
func (in *File) ForEachLine(remedy string, take func(line string) error) error {
	text := &TextEnd{Reader: in.Body}
	unended := false
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, MaxLineBytes)
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		unended = atEOF && !bytes.ContainsAny(data, "\r\n")
		return bufio.ScanLines(data, atEOF)
	})
	var recent [16]string // enough for the rows of several series that take turns
	var filled, broken, firstBroken int
	for count := 1; lines.Scan(); count++ {
		line := trimLine(lines.Text())
		if line == "" {
			continue
		}
		err := ErrBrokenLine
		if !unended || !mayBeCut(line, recent[:], text.Truncated) {
			err = take(line)
		}
		recent[filled%len(recent)] = line
		filled++
		switch {
		case err == nil:
		case !errors.Is(err, ErrBrokenLine):
			return fmt.Errorf("line %d: %w", count, err)
		case unended:
			in.Options.Notef("line %d, the last, may be cut off and is left out", count)
		default:
			firstBroken = cmp.Or(firstBroken, count)
			broken++
		}
	}
	switch {
	case lines.Err() != nil:
		return ReadFailure(lines.Err())
	case broken > 1 && broken*brokenLinesOneIn > filled:
		return fmt.Errorf("%d of %d lines cannot be read, the first being line %d; %s", broken, filled, firstBroken, remedy)
	case broken > 0:
		in.Options.Notef("%d of %d lines cannot be read and are left out, the first being line %d", broken, filled, firstBroken)
	}
	text.NoteTruncation(in.Options)
	return nil
}

// mayBeCut holds if no quote or brace closes a line, and a longer one before it has more words or a longer last word.
func mayBeCut(line string, recent []string, truncated bool) bool {
	if strings.HasSuffix(line, `"`) || strings.HasSuffix(line, "}") {
		return false
	}
	isBreak := func(r rune) bool { return r != '.' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	words := strings.FieldsFunc(line, isBreak)
	return truncated || len(words) == 0 || slices.ContainsFunc(recent, func(whole string) bool {
		others := strings.FieldsFunc(whole, isBreak)
		isLongerRow := len(whole) > len(line) && strings.ContainsFunc(whole, unicode.IsDigit) // a header has none as a rule
		return isLongerRow && (len(others) != len(words) || len(others[len(others)-1]) > len(words[len(words)-1]))
	})
}

// SplitLogCells splits a line whose cells may be in either kind of quotes. Logs escape quotes within a cell
// in several ways or not at all, so a cell ends at the first quote that the separator follows.
func SplitLogCells(line, separator string) (cells []string) {
	for more := true; more; {
		var cell string
		if strings.HasPrefix(line, `"`) || strings.HasPrefix(line, "'") {
			quote := line[:1]
			cell, line, more = strings.Cut(line[1:], quote+separator)
			if !more {
				cell = strings.TrimSuffix(cell, quote)
			}
		} else {
			cell, line, more = strings.Cut(line, separator)
		}
		cells = append(cells, cell)
	}
	return cells
}

// TextEnd passes text on, and keeps how it ended.
type TextEnd struct {
	io.Reader
	last      byte
	Truncated bool // it is compressed, and the compressed data stops short
}

func (e *TextEnd) Read(b []byte) (int, error) {
	n, err := e.Reader.Read(b)
	if n > 0 {
		e.last = b[n-1]
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		e.Truncated = true
		err = io.EOF
	}
	return n, err
}

// EndsMidLine holds once the text has been read to its end.
func (e *TextEnd) EndsMidLine() bool { return e.last != '\n' && e.last != '\r' }

// NoteTruncation says so if the compressed data stopped short.
func (e *TextEnd) NoteTruncation(o *slots.Options) {
	if e.Truncated {
		o.Notef("the compressed data is cut off; what comes before is used")
	}
}

// SplitQuoted splits one line of CSV.
func SplitQuoted(text string, delimiter rune) ([]string, error) {
	if !strings.Contains(text, `"`) {
		return strings.Split(text, string(delimiter)), nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = delimiter
	return reader.Read()
}

// InvisibleMarks are NUL, the end-of-file mark of DOS, a byte-order mark and a zero-width space.
const InvisibleMarks = "\x00\x1a\ufeff\u200b"
