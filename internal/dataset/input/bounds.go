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
	var packed int64
	body := bufio.NewReaderSize(watched{file, b, func(piece []byte) { packed += int64(len(piece)) }}, inputBufferBytes)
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
		var unpacked int64
		body = bufio.NewReaderSize(watched{unzipped, b, func(piece []byte) {
			unpacked += int64(len(piece))
			if unpacked > maxExpansion*packed {
				b.Refuse(errExpansion)
			}
		}}, inputBufferBytes)
	}
}

// watched shows each piece that is read to see, and ends the input once the run is refused, whatever its reader is doing.
type watched struct {
	io.Reader
	budget *slots.Budget
	see    func(piece []byte)
}

func (w watched) Read(b []byte) (int, error) {
	if w.budget.Refusal != nil {
		return 0, w.budget.Refusal
	}
	n, err := w.Reader.Read(b)
	w.see(b[:n])
	return n, err
}

// boundedText refuses the run at an endless line, which a reader would hold whole, and at endless white space.
func boundedText(text io.Reader, sample []byte, b *slots.Budget) io.Reader {
	lineEnds := "\n"
	// JSON and XML may be one line of any length, and are read a token at a time.
	if bytes.IndexAny(bytes.TrimSpace(sample), "{[<") == 0 {
		lineEnds = "\n,>"
	}
	// The bytes since the last line's end, and since the last that was not blank, to within one piece.
	var lineBytes, blankBytes int
	return watched{text, b, func(piece []byte) {
		lineBytes += len(piece)
		blankBytes += len(piece)
		if bytes.ContainsAny(piece, lineEnds) {
			lineBytes = 0
		}
		if len(bytes.TrimSpace(piece)) > 0 {
			blankBytes = 0
		}
		switch {
		case blankBytes > MaxLineBytes:
			b.Refuse(errBlanks)
		case lineBytes > MaxLineBytes:
			b.Refuse(errLongLine)
		}
	}}
}

// BoundedRow fails at a row of CSV that goes on over endless lines. Its user resets RowBytes for each row.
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
