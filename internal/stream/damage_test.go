package stream

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/strict"
)

// FuzzReadBaselines replaces one value of a saved Memory, and mends the length and the checksum around it.
func FuzzReadBaselines(f *testing.F) {
	table := with(fixtureSettings, strict.Table{"every": 16, "hurst_baseline": 0.6})
	rows := fixtureInput()
	saved := stateAfter(f, table, rows[:fixtureRows])
	const headerAt = len(stateMagic) + 8
	header := saved[headerAt:][:binary.LittleEndian.Uint32(saved[headerAt-4:])]
	rest := saved[headerAt+len(header) : len(saved)-4]
	from := bytes.Index(header, []byte(`"Memory"`))
	values := regexp.MustCompile(`":(-?\d[^,}]*|"[^"]*"|true)`).FindAllSubmatchIndex(header[from:], -1)
	for i := range values {
		for _, value := range []string{"0", "-1", "3e38", "1e308", "-1e308", `"AAAA"`} {
			f.Add(uint(i), value)
		}
	}
	f.Fuzz(func(t *testing.T, which uint, value string) {
		at := values[which%uint(len(values))]
		spoilt := slices.Concat(header[:from+at[2]], []byte(value), header[from+at[3]:])
		state := binary.LittleEndian.AppendUint32(bytes.Clone(saved[:headerAt-4]), uint32(len(spoilt)))
		state = slices.Concat(state, spoilt, rest)
		state = binary.LittleEndian.AppendUint32(state, crc32.Checksum(state, castagnoli))
		m := newMonitor(t, table)
		if m.ReadState(bytes.NewReader(state)) != nil {
			return
		}
		got := estimatesOf(t, m, rows[fixtureRows:][:320]) // whose decoder refuses NaN and infinities
		require.NotEmpty(t, got)
		restoredMonitor(t, table, stateOf(t, m))
	})
}
