package line

import (
	"bytes"
	"strconv"

	"github.com/heavytail/heavytail/model/counter"
)

// Number reads a field value of any type, even a string, that holds a count.
// Whole numbers keep all their digits.
func Number(value []byte) (counter.Value, bool) {
	last := len(value) - 1
	switch {
	case last < 0:
		return counter.Value{}, false
	case value[last] == 'i' || value[last] == 'u':
		value = value[:last]
	case last > 0 && value[0] == '"':
		value = bytes.TrimSpace(value[1:last])
	}
	if n, ok := parseDigits(value); ok {
		return counter.Value{Whole: n}, true
	}
	x, err := strconv.ParseFloat(string(value), 64)
	if err != nil {
		return counter.Value{}, false
	}
	return counter.FromFloat(x)
}

// parseDigits reads an unsigned decimal number. It leaves to strconv, which is slower, only those that may overflow.
func parseDigits(text []byte) (n uint64, ok bool) {
	const maxUint64Digits = 20
	if len(text) >= maxUint64Digits {
		n, err := strconv.ParseUint(string(text), 10, 64)
		return n, err == nil
	}
	for _, c := range text {
		digit := c - '0' // bytes below '0' wrap around to large values
		if digit > 9 {
			return 0, false
		}
		n = n*10 + uint64(digit)
	}
	return n, len(text) > 0
}
