package unit_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/unit"
)

func TestRatesAndSizesAreWrittenInTheirUnit(t *testing.T) {
	require.Equal(t, "1 Gbit/s", unit.Bytes.Rate(125e6))
	require.Equal(t, "1 Mbit/s", unit.Bits.Rate(999_999))
	require.Equal(t, "12.35 kbit/s", unit.Bits.Rate(12_346))
	require.Equal(t, "0 bit/s", unit.Bytes.Rate(0))
	require.Equal(t, "2 MB", unit.Bits.Size(16e6))
	require.Equal(t, "25k packets/s", unit.Packets.Rate(25e3))
	require.Equal(t, "125M/s", unit.Unit{}.Rate(125e6))
	require.Equal(t, "1.5 kB/slot", unit.Unit{Bits: 8, NoClock: true}.Rate(1500))
	require.Equal(t, "-", unit.Bytes.Rate(math.NaN()))
}

func TestTypedRates(t *testing.T) {
	for text, bytes := range map[string]float64{
		"1Gbit/s": 125e6, "100 Mbit/s": 12.5e6, "10MB/s": 10e6, "10Mb/s": 1.25e6, "2.5Gbps": 312.5e6,
		"1KiB/s": 1024, "8mbit/s": 1e6, "1e3 bytes/sec": 1000, "1e6": 1e6,
	} {
		q, err := unit.ParseRate(text)
		require.NoError(t, err, text)
		got, err := q.In(unit.Bytes)
		require.NoError(t, err, text)
		require.InEpsilon(t, bytes, got, 1e-12, text)
	}
	for _, text := range []string{"", "fast", "1G", "2MB", "-1Gbit/s", "1.2.3Mbit/s", "100mbps", "1,5Gbit/s"} {
		_, err := unit.ParseRate(text)
		require.ErrorContains(t, err, "such as 1Gbit/s", text)
	}
	_, err := unit.ParseSize("2MB/s")
	require.ErrorContains(t, err, "such as 2MB")
}

func TestAUnitMustFitTheSeries(t *testing.T) {
	data, err := unit.ParseSize("2MB")
	require.NoError(t, err)
	packets, err := unit.ParseRate("50kpps")
	require.NoError(t, err)

	got, err := packets.In(unit.Packets)
	require.NoError(t, err)
	require.InDelta(t, 50e3, got, 0)
	_, err = packets.In(unit.Bytes)
	require.ErrorContains(t, err, "counts data")
	_, err = data.In(unit.Packets)
	require.ErrorContains(t, err, "counts packets")
	_, err = data.In(unit.Unit{})
	require.ErrorContains(t, err, "nothing says")
}
