// Package textfile opens text as editors and spreadsheets save it.
package textfile

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const bufferBytes = 1 << 16

// The byte-order marks.
const (
	utf8Mark         = "\xef\xbb\xbf"
	littleEndianMark = "\xff\xfe"
	bigEndianMark    = "\xfe\xff"
)

// Decode strips a byte-order mark and turns UTF-16, marked or not, into UTF-8.
func Decode(r io.Reader) io.Reader {
	in := bufio.NewReaderSize(r, bufferBytes)
	head, _ := in.Peek(4) // two UTF-16 characters, or fewer bytes if the input is short
	if bytes.HasPrefix(head, []byte(utf8Mark)) {
		_, _ = in.Discard(len(utf8Mark))
		return in
	}
	order, ok := detectUTF16(head)
	if !ok {
		return in
	}
	return transform.NewReader(in, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
}

// detectUTF16 finds the byte order from a mark. Without one it goes by the first
// two characters, whose high bytes are zero if they are ASCII.
func detectUTF16(head []byte) (order unicode.Endianness, ok bool) {
	switch {
	case bytes.HasPrefix(head, []byte(littleEndianMark)):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(head, []byte(bigEndianMark)):
		return unicode.BigEndian, true
	case len(head) < 4:
		return order, false
	case head[0] != 0 && head[1] == 0 && head[3] == 0:
		return unicode.LittleEndian, true
	case head[1] != 0 && head[0] == 0 && head[2] == 0:
		return unicode.BigEndian, true
	}
	return order, false
}
