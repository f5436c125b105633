package dataset

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/heavytail/heavytail/internal/dataset/textfile"
	"github.com/heavytail/heavytail/internal/progress"
)

// sampleBytes is how much of a text file its layout is worked out from.
const sampleBytes = 2 << 20

// Open reads a file, or stdin if path is "-", showing progress on status.
func Open(path string, stdin io.Reader, status io.Writer, o Options) ([]*Series, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	in, origin, size := stdin, "stdin", int64(-1)
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, fmt.Errorf("%w; check the path", err)
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			size = info.Size()
		}
		in, origin = file, filepath.Base(path)
	}
	bar := progress.New(status, size, "reading")
	defer bar.Close()
	all, err := read(io.TeeReader(in, bar), origin, &o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", origin, err)
	}
	return all, nil
}

func read(r io.Reader, origin string, o *Options) ([]*Series, error) {
	in := bufio.NewReaderSize(r, 1<<16)
	magic, err := in.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("cannot be read: %w", err)
	}
	switch head := string(magic); {
	case strings.HasPrefix(head, "\x1f\x8b"):
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, fmt.Errorf("the gzip data is damaged (%w); get the file again", err)
		}
		return read(unzipped, origin, o)
	case isCapture(head):
		return readCapture(in, head, origin, o)
	case head == "PK\x03\x04", head == "\xd0\xcf\x11\xe0":
		return nil, errors.New("this is a spreadsheet or a zip archive; save it as CSV, or unpack it")
	}
	decoded := textfile.Decode(in)
	if o.Encoding != "" {
		encoding, err := htmlindex.Get(o.Encoding)
		if err != nil {
			return nil, fmt.Errorf("--encoding %q is not known; use a name such as windows-1251 or shift_jis", o.Encoding)
		}
		decoded = encoding.NewDecoder().Reader(decoded)
	}
	text := bufio.NewReaderSize(decoded, sampleBytes)
	sample, err := text.Peek(sampleBytes)
	whole := errors.Is(err, io.EOF)
	switch {
	case err != nil && !whole:
		return nil, readFailure(err)
	case len(bytes.TrimSpace(sample)) == 0:
		return nil, errors.New("it is empty; give a file with numbers in it")
	case bytes.IndexByte(bytes.TrimRight(sample, "\x00"), 0) >= 0:
		return nil, errors.New("it holds NUL bytes, so it is damaged or neither text nor a capture; give CSV, line protocol, pcap or pcapng, which may be gzipped")
	}
	var body io.Reader = text
	if bytes.IndexByte(sample, '\n') < 0 {
		body, sample = returnsAsNewlines{text}, bytes.ReplaceAll(sample, []byte("\r"), []byte("\n"))
	}
	if !whole {
		sample = sample[:bytes.LastIndexByte(sample, '\n')+1]
	}
	if isLineProtocol(sample) {
		return readLines(body, o)
	}
	return readTable(body, string(sample), whole, origin, o)
}

func readFailure(err error) error {
	return fmt.Errorf("it cannot be read to its end (%w); if it is cut off or damaged, get it again", err)
}

// returnsAsNewlines is for files whose lines end in a carriage return alone.
type returnsAsNewlines struct{ io.Reader }

func (r returnsAsNewlines) Read(b []byte) (int, error) {
	n, err := r.Reader.Read(b)
	for i, c := range b[:n] {
		if c == '\r' {
			b[i] = '\n'
		}
	}
	return n, err
}
