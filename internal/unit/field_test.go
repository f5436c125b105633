package unit_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/heavytail/heavytail/internal/unit"
)

func TestBitsPerCount(t *testing.T) {
	stated := map[float64][]string{
		8:       {"ifHCInOctets", "IFINOCTETS", "bytes_recv", "rxbytes", "state/counters/in-octets", "dropped_bytes", "Bytes/s"},
		1:       {"bits", "inBits", "rx_bits", "Traffic (bit/s)", "in_bps"},
		1e6:     {"Mbit/s", "out_mbps", "inMbps", "megabits"},
		8e3:     {"kbytes", "rx_kB"},
		8 << 20: {"sent MiB"},
		0:       {"packets_recv", "ifHCInUcastPkts", "err_in", "ifInErrors", "drop_out", "ifOutDiscards", "requests", "speed", "rx_bit_errors"},
	}
	for want, names := range stated {
		for _, name := range names {
			bits, isStated := unit.BitsPerCount(name)
			assert.Equal(t, want, bits, name)
			assert.True(t, isStated, name)
		}
	}
	for _, name := range []string{"n", "count", "value", "", "orbits", "inbound", "terrain"} {
		bits, isStated := unit.BitsPerCount(name)
		assert.Equal(t, 8.0, bits, name)
		assert.False(t, isStated, name)
	}
}

func TestNamesRate(t *testing.T) {
	for _, name := range []string{"in_bps", "Mbit/s", "bytes_per_second", "Bytes_Received_persec", "rxRate", "InAveragebps"} {
		assert.True(t, unit.NamesRate(name), name)
	}
	for _, name := range []string{"bytes_sent", "ifHCInOctets", "bits", "n"} {
		assert.False(t, unit.NamesRate(name), name)
	}
}
