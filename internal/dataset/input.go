package dataset

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/heavytail/heavytail/internal/textfile"
)

const (
	// sampleBytes is how much of a text file its format and layout are worked out from.
	sampleBytes = 2 << 20
	// maxLineBytes bounds the memory that one line of text can take.
	maxLineBytes = 16 << 20
)

// input is an open file, as the recogniser and the reader of a format see it.
type input struct {
	body    *bufio.Reader // the content from its first byte, in UTF-8 for a text format
	origin  string        // the file's name, or "stdin"
	options *Options

	// These are set for text formats only.
	sample        []byte // the start of the text, valid until body is read
	sampleIsWhole bool   // the sample is the whole file
}

// startsWith reports whether the content begins with one of the prefixes.
func (in *input) startsWith(prefixes ...string) bool {
	for _, prefix := range prefixes {
		head, _ := in.body.Peek(len(prefix))
		if string(head) == prefix {
			return true
		}
	}
	return false
}

// sampleLines is the sample without a last line that is cut off.
func (in *input) sampleLines() []byte {
	if in.sampleIsWhole {
		return in.sample
	}
	return in.sample[:bytes.LastIndexByte(in.sample, '\n')+1]
}

// decodeText turns body into UTF-8 whose lines end in newlines, and takes the sample.
func (in *input) decodeText() error {
	decoded := textfile.Decode(in.body)
	if name := in.options.Encoding; name != "" {
		encoding, err := htmlindex.Get(name)
		if err != nil {
			return fmt.Errorf("--encoding %q is not known; use a name such as windows-1251 or shift_jis", name)
		}
		decoded = encoding.NewDecoder().Reader(decoded)
	}
	in.body = bufio.NewReaderSize(decoded, sampleBytes)
	sample, err := in.body.Peek(sampleBytes)
	in.sampleIsWhole = errors.Is(err, io.EOF)
	switch {
	case err != nil && !in.sampleIsWhole:
		return readFailure(err)
	case len(bytes.TrimSpace(sample)) == 0 && !in.sampleIsWhole:
		return fmt.Errorf("its first %d MiB are blank; give a file with numbers in it", sampleBytes>>20)
	case len(bytes.TrimSpace(sample)) == 0:
		return errors.New("it is empty; give a file with numbers in it")
	case bytes.IndexByte(bytes.TrimRight(sample, "\x00"), 0) >= 0: // NULs at the very end are only padding
		return errUnknownFormat
	}
	if bytes.IndexByte(sample, '\n') < 0 {
		in.body = bufio.NewReader(returnsAsNewlines{in.body})
		sample = bytes.ReplaceAll(sample, []byte("\r"), []byte("\n"))
	}
	in.sample = sample
	if !in.sampleIsWhole {
		// Peeking into the new buffer moves the old one on, so the sample needs memory of its own.
		in.sample = bytes.Clone(sample)
		in.body = bufio.NewReaderSize(newBoundedText(in.body, sample, &in.options.budget), sampleBytes)
	}
	return nil
}

func readFailure(err error) error {
	if errors.Is(err, errOpenQuote) {
		return err
	}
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

// refusal is the reader of a format that is known only so that its user can be told what to give instead.
func refusal(message string) func(*input) ([]*Series, error) {
	return func(*input) ([]*Series, error) { return nil, errors.New(message) }
}
