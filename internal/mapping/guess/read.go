package guess

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/textfile"
)

// maxLine is far longer than a line of metrics. It bounds the search for the end of a string.
const maxLine = 1 << 20

// Read adds a file of line protocol. It passes over other lines, such as those of a log, and takes the output of telegraf --test too.
func (s *Sample) Read(r io.Reader) error {
	var p line.Point
	lines := bufio.NewScanner(textfile.Decode(r))
	lines.Buffer(nil, 16*maxLine)
	var text []byte
	for lines.Scan() {
		newest := len(text)
		text = append(append(text, bytes.TrimPrefix(lines.Bytes(), []byte("> "))...), '\n')
		_, verdict := p.Scan(text)
		if verdict == line.Incomplete && len(text) < maxLine { // a string spans lines
			continue
		}
		if verdict != line.Parsed && newest > 0 { // that was a stray quote
			_, verdict = p.Scan(text[newest:])
		}
		if verdict == line.Parsed {
			s.Add(&p)
		}
		text = text[:0]
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return errors.New("it has a line of over 16 MiB, and so is not line protocol")
	}
	return lines.Err()
}
