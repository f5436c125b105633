// Package input is what a format sees of a file: its bytes, a sample, its lines and its JSON.
package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/textfile"
)

const (
	// SampleBytes is how much of a text file its format and layout are worked out from.
	SampleBytes = 2 << 20
	// MaxLineBytes bounds the memory that one line of text can take.
	MaxLineBytes = 16 << 20
)

// Format is a kind of file. It makes its series with a Gatherer, or from events with Bins.
type Format struct {
	// Binary says that the format needs the bytes as they are. Any other gets UTF-8, and a sample.
	Binary bool
	// Recognise judges by content, never by the file's name, and consumes nothing.
	Recognise func(*File) bool
	Read      func(*File) ([]*slots.Series, error)
}

// File is an open file, as the recogniser and the reader of a format see it.
type File struct {
	Body    *bufio.Reader // the content from its first byte, in UTF-8 for a text format
	Origin  string        // the file's name, or "stdin"
	Options *slots.Options

	// These are set for text formats only.
	Sample        []byte // the start of the text, valid until body is read
	SampleIsWhole bool   // the sample is the whole file
}

// StartsWith reports whether the content begins with one of the prefixes.
func (in *File) StartsWith(prefixes ...string) bool {
	for _, prefix := range prefixes {
		head, _ := in.Body.Peek(len(prefix))
		if string(head) == prefix {
			return true
		}
	}
	return false
}

// SampleLines is the sample without a last line that is cut off.
func (in *File) SampleLines() []byte {
	if in.SampleIsWhole {
		return in.Sample
	}
	return in.Sample[:bytes.LastIndexByte(in.Sample, '\n')+1]
}

// decodeText turns body into UTF-8 whose lines end in newlines, and takes the sample.
func (in *File) decodeText() error {
	decoded := textfile.Decode(in.Body)
	if name := in.Options.Encoding; name != "" {
		encoding, err := htmlindex.Get(name)
		if err != nil {
			return fmt.Errorf("--encoding %q is not known; use a name such as windows-1251 or shift_jis", name)
		}
		decoded = encoding.NewDecoder().Reader(decoded)
	}
	in.Body = bufio.NewReaderSize(decoded, SampleBytes)
	sample, err := in.Body.Peek(SampleBytes)
	in.SampleIsWhole = errors.Is(err, io.EOF)
	switch {
	case err != nil && !in.SampleIsWhole:
		return ReadFailure(err)
	case len(bytes.TrimSpace(sample)) == 0 && !in.SampleIsWhole:
		return fmt.Errorf("its first %d MiB are blank; give a file with numbers in it", SampleBytes>>20)
	case len(bytes.TrimSpace(sample)) == 0:
		return errors.New("it is empty; give a file with numbers in it")
	case bytes.IndexByte(bytes.TrimRight(sample, "\x00"), 0) >= 0: // NULs at the very end are only padding
		return errUnknownFormat
	}
	if bytes.IndexByte(sample, '\n') < 0 {
		// Its lines end in a carriage return alone.
		in.Body = bufio.NewReader(watched{in.Body, &in.Options.Budget, func(piece []byte) {
			copy(piece, bytes.ReplaceAll(piece, []byte("\r"), []byte("\n")))
		}})
		sample = bytes.ReplaceAll(sample, []byte("\r"), []byte("\n"))
	}
	in.Sample = sample
	if !in.SampleIsWhole {
		// Peeking into the new buffer moves the old one on, so the sample needs memory of its own.
		in.Sample = bytes.Clone(sample)
		in.Body = bufio.NewReaderSize(boundedText(in.Body, sample, &in.Options.Budget), SampleBytes)
	}
	return nil
}

// ReadFailure adds the remedy to an error of reading.
func ReadFailure(err error) error {
	if errors.Is(err, errOpenQuote) {
		return err
	}
	return fmt.Errorf("it cannot be read to its end (%w); if it is cut off or damaged, get it again", err)
}

// Polled is the format of a poller's export, whose reader only adds readings with times.
// JSON that is cut off is read if it gave any values.
func Polled(recognise func(*File) bool, read func(*File, *slots.Gatherer) error) Format {
	return Format{Recognise: recognise, Read: func(in *File) ([]*slots.Series, error) {
		gather, err := slots.NewPolledGatherer(in.Options)
		if err == nil {
			err = read(in, gather)
		}
		cutOff := errors.Is(err, ErrJSONCutOff)
		if err != nil && !cutOff {
			return nil, err
		}
		all, err := gather.Finish()
		switch {
		case cutOff && err != nil:
			return nil, ErrJSONCutOff
		case cutOff:
			in.Options.Notef("the JSON is cut off, so its last part is left out")
		}
		return all, err
	}}
}

// Refusal is the reader of a format that is known only so that its user can be told what to give instead.
func Refusal(message string) func(*File) ([]*slots.Series, error) {
	return func(*File) ([]*slots.Series, error) { return nil, errors.New(message) }
}

var errUnknownFormat = errors.New("it holds NUL bytes, so it is damaged or neither text nor a capture; " +
	"give CSV, line protocol, pcap or pcapng, which may be gzipped")

// Read unpacks the file, and hands the content to the first format that recognises it.
func Read(r io.Reader, origin string, o *slots.Options, formats []Format) ([]*slots.Series, error) {
	body, err := unpack(r, &o.Budget)
	if err != nil {
		return nil, err
	}
	in := &File{Body: body, Origin: origin, Options: o}
	for _, f := range formats {
		if !f.Binary && in.Sample == nil {
			if err := in.decodeText(); err != nil {
				return nil, err
			}
		}
		if f.Recognise(in) {
			return f.Read(in)
		}
	}
	return nil, errUnknownFormat
}
