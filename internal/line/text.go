package line

import "strings"

var textUnescaper = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// Quote writes text as the value of a field.
func Quote(text string) []byte { return []byte(`"` + textEscaper.Replace(text) + `"`) }

// Unquote takes the value of a field that holds text.
func Unquote(value []byte) string {
	return unescape(textUnescaper, strings.TrimSuffix(strings.TrimPrefix(string(value), `"`), `"`))
}
