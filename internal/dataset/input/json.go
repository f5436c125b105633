package input

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
)

// jsonOpening matches what can only be JSON or a near relative, such as a printed Python dict.
var jsonOpening = regexp.MustCompile(`^\s*(\[\s*)*\{\s*("[^"\n]*"|'[^'\n]*'|[A-Za-z]\w*)\s*:`)

// IsJSON is false for text that only begins with a bracket, such as "[2025-01-01 00:00:00] 5".
func IsJSON(in *File) bool {
	text := bytes.TrimSpace(in.Sample)
	if !opensJSON(text) {
		return false
	}
	if jsonOpening.Match(text) {
		return true
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	var first json.RawMessage
	if err := decoder.Decode(&first); err != nil {
		return errors.Is(err, io.ErrUnexpectedEOF)
	}
	rest := bytes.TrimSpace(text[decoder.InputOffset():])
	return len(rest) == 0 || opensJSON(rest)
}

func opensJSON(text []byte) bool { return len(text) > 0 && (text[0] == '{' || text[0] == '[') }

// IsJSONWith reports whether the input is JSON whose sample has all the keys, at any depth.
func IsJSONWith(in *File, keys ...string) bool {
	if !IsJSON(in) {
		return false
	}
	for _, key := range keys {
		if !bytes.Contains(in.Sample, []byte(`"`+key+`"`)) {
			return false
		}
	}
	return true
}

// JSONScalar is the text of a string or a number, which tools use for one another. It is empty for null.
type JSONScalar string

// UnmarshalJSON implements json.Unmarshaler.
func (s *JSONScalar) UnmarshalJSON(data []byte) error {
	switch data[0] {
	case '"':
		return json.Unmarshal(data, (*string)(s))
	case 'n':
		*s = ""
	default:
		*s = JSONScalar(data)
	}
	return nil
}

// maxJSONValueBytes bounds what is decoded at once. The largest such value is one series of Prometheus or CloudWatch.
const maxJSONValueBytes = 32 << 20

// JSONStream walks JSON without holding a whole document.
type JSONStream struct {
	*json.Decoder
	unread *io.LimitedReader // what the current value may still take
}

// ForEachDocument calls take for each top-level value, as pages and NDJSON have several.
// Where the text is cut off, what came before is kept.
func ForEachDocument(in *File, take func(JSONStream) error) error {
	unread := &io.LimitedReader{R: in.Body}
	stream := JSONStream{json.NewDecoder(unread), unread}
	var err error
	for err == nil && stream.Peek() != 0 {
		err = take(stream)
	}
	if err == nil {
		// Only the end of the text may follow.
		if _, err = stream.Token(); errors.Is(err, io.EOF) && unread.N > 0 {
			return nil
		}
	}
	_, wrongSyntax := errors.AsType[*json.SyntaxError](err)
	_, wrongType := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case unread.N <= 0:
		return fmt.Errorf("one value in the JSON is larger than %d MiB; export less time", maxJSONValueBytes>>20)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return ErrJSONCutOff
	case wrongSyntax:
		return fmt.Errorf("the JSON is damaged after byte %d (%w); export it again", stream.InputOffset(), err)
	case wrongType:
		return ErrOtherJSON
	}
	return err
}

// ErrJSONCutOff is what ForEachDocument gives for text that ends early.
var ErrJSONCutOff = errors.New("the JSON is cut off; export it again")

// Peek gives the first byte of the next value, or 0 at the end of the text, an array or an object.
func (s JSONStream) Peek() byte {
	s.unread.N = maxJSONValueBytes
	if !s.More() {
		return 0
	}
	var first [1]byte
	_, _ = s.Buffered().Read(first[:]) // More has buffered it
	return first[0]
}

// Object calls take with each key. take must consume the key's value.
func (s JSONStream) Object(take func(key string) error) error {
	return s.within('{', func() error {
		token, err := s.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		return take(key)
	})
}

// Array calls take for each element, which it must consume.
func (s JSONStream) Array(take func() error) error { return s.within('[', take) }

// within takes null for an empty array or object.
func (s JSONStream) within(opening json.Delim, take func() error) error {
	token, err := s.Token()
	if err != nil || token == nil {
		return err
	}
	if token != opening {
		return ErrOtherJSON
	}
	for s.Peek() != 0 {
		if err := take(); err != nil {
			return err
		}
	}
	_, err = s.Token()
	return err
}

// Skip consumes the next value.
func (s JSONStream) Skip() error { return s.Decode(new(json.RawMessage)) }

// MarkupThatIsRead ends the refusal of any other JSON or XML.
const MarkupThatIsRead = "the JSON that is read is that of rrdtool xport, a Prometheus range query, " +
	"CloudWatch's get-metric-data and get-metric-statistics, Zabbix's history and trends, InfluxDB's /query and Zeek's logs, " +
	"and the XML is that of rrdtool xport; export one of those, or CSV with a time and a value in each row"

// ErrOtherJSON is for JSON that is valid, but of no known form.
var ErrOtherJSON = errors.New("this is JSON of a form that is not read; " + MarkupThatIsRead)

var markupOpening = regexp.MustCompile(`^\s*<(?:\?xml|!|([A-Za-z][\w:.-]*)(\s+[\w:.-]+\s*=|\s*/?>))`)

// IsXML also takes HTML. It is false for a header such as "<date>,<bytes>".
func IsXML(in *File) bool {
	opening := markupOpening.FindSubmatch(in.Sample)
	if opening == nil {
		return false
	}
	isDeclaration := len(opening[1]) == 0
	return isDeclaration || bytes.Contains(in.Sample, []byte("</")) || bytes.Contains(in.Sample, []byte("/>"))
}
