package stream

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/strict"
)

// BenchmarkRound is 64 lines of one interface, and so two estimates, with full windows. It must not allocate.
func BenchmarkRound(b *testing.B) {
	m, noise := newMonitor(b, strict.Table{"link_identity": true}), truth.Scale(truth.ExactFGN(0.8, 1<<16, testkit.Rand(1)), 1e6, 1e5)
	var text, out []byte
	var p line.Point
	var poll, total int64
	emit := func(r *line.Record) { out = r.AppendTo(out[:0]) }
	round := func() {
		for range 64 {
			poll, total = poll+1, total+int64(noise[poll%int64(len(noise))])
			text = strconv.AppendInt(append(text[:0], "net,host=a,interface=eth0 bytes_sent="...), total, 10)
			text = strconv.AppendInt(append(text, "i,bytes_recv="...), 3*total, 10)
			text = append(text, "i,packets_sent=48211734i,packets_recv=51877302i,err_in=0i,err_out=0i,drop_in=12i,drop_out=0i,speed=10000i "...)
			text = append(strconv.AppendInt(text, poll*1e10, 10), '\n')
			p.Scan(text)
			m.Observe(&p)
			m.Release(emit)
		}
	}
	for range 200 {
		round()
	}
	require.Zero(b, testing.AllocsPerRun(100, round))
	b.ReportAllocs()
	for b.Loop() {
		round()
	}
}
