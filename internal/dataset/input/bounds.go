package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/heavytail/heavytail/internal/dataset/slots"
)

const (
	gzipMagic = "\x1f\x8b"
	// maxGzipLayers allows for an archive that a web server and a user have each packed again.
	maxGzipLayers = 3
	// maxExpansion is above the 1032 to 1 that deflate can reach, so only a file that was packed twice can pass it.
	maxExpansion = 1100

	inputBufferBytes = 1 << 16
)

var (
	errManyLayers = fmt.Errorf("it is gzipped more than %d times over; unpack it with gunzip to see what it holds", maxGzipLayers)
	errExpansion  = fmt.Errorf("it is gzipped more than once, and unpacks to over %d times its size, as no export does; "+
		"if it is what you meant to read, unpack it first", maxExpansion)
	errLongLine  = fmt.Errorf("it has a line of over %d MiB; give a file with one row or point on each line", MaxLineBytes>>20)
	errOpenQuote = fmt.Errorf("a quote is not closed within %d MiB; remove the stray one", MaxLineBytes>>20)
	errBlanks    = fmt.Errorf("it has over %d MiB of blank lines or spaces in a row; remove them", MaxLineBytes>>20)
)

// unpack takes off the layers of gzip, which may wrap any format.
func unpack(file io.Reader, b *slots.Budget) (*bufio.Reader, error) {
	packed := &countingReader{Reader: untilRefusal{file, b}}
	body := bufio.NewReaderSize(packed, inputBufferBytes)
	for layers := 0; ; layers++ {
		// Recognisers report no errors, so a file that fails within its magic number is caught here.
		head, err := body.Peek(4)
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return nil, fmt.Errorf("cannot be read: %w", err)
		case !bytes.HasPrefix(head, []byte(gzipMagic)):
			return body, nil
		case layers == maxGzipLayers:
			return nil, errManyLayers
		}
		unzipped, err := gzip.NewReader(body)
		if err != nil {
			return nil, fmt.Errorf("the gzip data is damaged (%w); get the file again", err)
		}
		layer := &boundedLayer{unpacked: countingReader{Reader: unzipped}, packed: packed, budget: b}
		body = bufio.NewReaderSize(untilRefusal{layer, b}, inputBufferBytes)
	}
}

type countingReader struct {
	io.Reader
	bytes int64
}

func (r *countingReader) Read(b []byte) (int, error) {
	n, err := r.Reader.Read(b)
	r.bytes += int64(n)
	return n, err
}

// boundedLayer refuses the run if a layer of gzip gives too much for what has been read of the file.
type boundedLayer struct {
	unpacked countingReader
	packed   *countingReader
	budget   *slots.Budget
}

func (l *boundedLayer) Read(b []byte) (int, error) {
	n, err := l.unpacked.Read(b)
	if l.unpacked.bytes > maxExpansion*l.packed.bytes {
		l.budget.Refuse(errExpansion)
	}
	return n, err
}

// boundedText refuses the run at an endless line, which a reader would hold whole, and at endless white space.
type boundedText struct {
	io.Reader
	budget   *slots.Budget
	lineEnds string
	// The bytes since the last line's end, and since the last that was not blank, to within one Read.
	lineBytes, blankBytes int
}

func newBoundedText(text io.Reader, sample []byte, b *slots.Budget) io.Reader {
	lineEnds := "\n"
	// JSON and XML may be one line of any length, and are read a token at a time.
	if bytes.IndexAny(bytes.TrimSpace(sample), "{[<") == 0 {
		lineEnds = "\n,>"
	}
	return untilRefusal{&boundedText{Reader: text, budget: b, lineEnds: lineEnds}, b}
}

func (t *boundedText) Read(b []byte) (int, error) {
	n, err := t.Reader.Read(b)
	t.lineBytes += n
	t.blankBytes += n
	if bytes.ContainsAny(b[:n], t.lineEnds) {
		t.lineBytes = 0
	}
	if len(bytes.TrimSpace(b[:n])) > 0 {
		t.blankBytes = 0
	}
	switch {
	case t.blankBytes > MaxLineBytes:
		t.budget.Refuse(errBlanks)
	case t.lineBytes > MaxLineBytes:
		t.budget.Refuse(errLongLine)
	}
	return n, err
}

// BoundedRow fails at a row of CSV that goes on over endless lines. Its user resets rowBytes for each row.
type BoundedRow struct {
	io.Reader
	RowBytes int
}

func (r *BoundedRow) Read(b []byte) (int, error) {
	// The margin lets boundedText, which reads ahead, speak first of a single line.
	if r.RowBytes > MaxLineBytes+2*SampleBytes {
		return 0, errOpenQuote
	}
	n, err := r.Reader.Read(b)
	r.RowBytes += n
	return n, err
}

// untilRefusal ends the input once the run is refused, whatever its reader is doing.
type untilRefusal struct {
	io.Reader
	budget *slots.Budget
}

func (r untilRefusal) Read(b []byte) (int, error) {
	if r.budget.Refusal != nil {
		return 0, r.budget.Refusal
	}
	return r.Reader.Read(b)
}
