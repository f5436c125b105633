package dataset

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

// isJSON is false for text that only begins with a bracket, such as "[2025-01-01 00:00:00] 5".
func isJSON(in *input) bool {
	text := bytes.TrimSpace(in.sample)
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

// isJSONWith reports whether the input is JSON whose sample has all the keys, at any depth.
func isJSONWith(in *input, keys ...string) bool {
	if !isJSON(in) {
		return false
	}
	for _, key := range keys {
		if !bytes.Contains(in.sample, []byte(`"`+key+`"`)) {
			return false
		}
	}
	return true
}

// jsonScalar is the text of a string or a number, which tools use for one another. It is empty for null.
type jsonScalar string

// UnmarshalJSON implements json.Unmarshaler.
func (s *jsonScalar) UnmarshalJSON(data []byte) error {
	switch data[0] {
	case '"':
		return json.Unmarshal(data, (*string)(s))
	case 'n':
		*s = ""
	default:
		*s = jsonScalar(data)
	}
	return nil
}

// maxJSONValueBytes bounds what is decoded at once. The largest such value is one series of Prometheus or CloudWatch.
const maxJSONValueBytes = 32 << 20

// jsonStream walks JSON without holding a whole document.
type jsonStream struct {
	*json.Decoder
	unread *io.LimitedReader // what the current value may still take
}

// forEachDocument calls take for each top-level value, as pages and NDJSON have several.
// Where the text is cut off, what came before is kept.
func forEachDocument(in *input, take func(jsonStream) error) error {
	unread := &io.LimitedReader{R: in.body}
	stream := jsonStream{json.NewDecoder(unread), unread}
	var err error
	for err == nil && stream.peek() != 0 {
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
		return errJSONCutOff
	case wrongSyntax:
		return fmt.Errorf("the JSON is damaged after byte %d (%w); export it again", stream.InputOffset(), err)
	case wrongType:
		return errOtherJSON
	}
	return err
}

var errJSONCutOff = errors.New("the JSON is cut off; export it again")

// finishJSON takes the result of forEachDocument. A file that is cut off is read if it gave any values.
func (g *gatherer) finishJSON(err error) ([]*Series, error) {
	cutOff := errors.Is(err, errJSONCutOff)
	if err != nil && !cutOff {
		return nil, err
	}
	all, err := g.finish()
	switch {
	case cutOff && err != nil:
		return nil, errJSONCutOff
	case cutOff:
		g.options.notef("the JSON is cut off, so its last part is left out")
	}
	return all, err
}

// peek gives the first byte of the next value, or 0 at the end of the text, an array or an object.
func (s jsonStream) peek() byte {
	s.unread.N = maxJSONValueBytes
	if !s.More() {
		return 0
	}
	var first [1]byte
	_, _ = s.Buffered().Read(first[:]) // More has buffered it
	return first[0]
}

// object calls take with each key. take must consume the key's value.
func (s jsonStream) object(take func(key string) error) error {
	return s.within('{', func() error {
		token, err := s.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		return take(key)
	})
}

// array calls take for each element, which it must consume.
func (s jsonStream) array(take func() error) error { return s.within('[', take) }

// within takes null for an empty array or object.
func (s jsonStream) within(opening json.Delim, take func() error) error {
	token, err := s.Token()
	if err != nil || token == nil {
		return err
	}
	if token != opening {
		return errOtherJSON
	}
	for s.peek() != 0 {
		if err := take(); err != nil {
			return err
		}
	}
	_, err = s.Token()
	return err
}

func (s jsonStream) skip() error { return s.Decode(new(json.RawMessage)) }
