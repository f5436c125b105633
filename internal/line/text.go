package line

import (
	"fmt"
	"strings"
)

var textUnescaper = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// Quote writes text as the value of a field.
func Quote(text string) []byte { return AppendQuoted(nil, text) }

// AppendQuoted is [Quote] without its allocation.
func AppendQuoted(b []byte, text string) []byte {
	b = append(b, '"')
	for i := range len(text) {
		if text[i] == '"' || text[i] == '\\' {
			b = append(b, '\\')
		}
		b = append(b, text[i])
	}
	return append(b, '"')
}

// Unquote takes the value of a field that holds text.
func Unquote(value []byte) string {
	return unescape(textUnescaper, strings.TrimSuffix(strings.TrimPrefix(string(value), `"`), `"`))
}

// ExcerptLength holds a usual series key.
const ExcerptLength = 200

// Excerpt quotes a user's text for a log line, which it keeps short and on one line.
func Excerpt(text string) string { return fmt.Sprintf("%.*q", ExcerptLength, text) }
