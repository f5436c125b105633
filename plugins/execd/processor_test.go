package execd_test

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/plugins/execd"
)

func processorConfig(t testing.TB, keys string) string {
	return testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\n"+keys)
}

func run(t testing.TB, keys string, input io.Reader) (stdout, stderr string) {
	t.Helper()
	var out, log bytes.Buffer
	require.NoError(t, execd.RunProcessor(t.Context(), processorConfig(t, keys), input, &out, &log))
	return out.String(), log.String()
}

// estimates runs the processor and returns its lrd points and its log.
func estimates(t testing.TB, keys, input string) ([]testkit.Point, string) {
	t.Helper()
	out, log := run(t, "pass_through = false\n"+keys, strings.NewReader(input))
	return testkit.Parse(t, out, "lrd"), log
}

func last(t testing.TB, keys, input string) testkit.Point {
	t.Helper()
	points, _ := estimates(t, keys, input)
	require.NotEmpty(t, points)
	return points[len(points)-1]
}

func traffic(hurst float64, slots int, seed uint64) []float64 {
	return truth.Scale(truth.ExactFGN(hurst, slots, testkit.Rand(seed)), 1e6, 1e5)
}

func withoutEstimates(text string) string {
	var b strings.Builder
	for row := range strings.Lines(text) {
		if !strings.HasPrefix(row, "lrd,") {
			b.WriteString(row)
		}
	}
	return b.String()
}

func TestEveryByteIsPassedOn(t *testing.T) {
	odd := []string{
		"big,k=v u=18446744073709551615u,f=1.10,e=1e+30 1\n",
		"we\\ ird\\,name,t\\=g=a\\ b,z=1,a=2 f\\,x=\"q\\\"uote\\\\\" 2\r\n",
		"log text=\"first\nnet,interface=fake bytes_recv=1i 1\n\nlast\" 3\n",
		"huge text=\"" + strings.Repeat("x", 1<<20) + "\" 4\n",
		"not line protocol\n", "\n", "# comment\n", "nan f=NaN 5\n", "\xff\xfe\x00 binary\n", "stray quote=\"open 6\n",
	}
	var b strings.Builder
	for i, row := range strings.SplitAfter(testkit.CounterLines("eth0", traffic(0.7, 640, 1), time.Second), "\n") {
		if i%64 == 63 {
			b.WriteString(odd[i/64])
		}
		b.WriteString(row)
	}
	input := b.String() + "unfinished f=1i 7"
	whole, log := run(t, "", strings.NewReader(input))
	require.True(t, input == withoutEstimates(whole), "the raw bytes changed")
	points := testkit.Parse(t, whole, "lrd")
	require.Len(t, points, 10)
	require.EqualValues(t, 4, points[9].Fields["unparsed_lines"])
	require.Contains(t, log, "W! a line could not be parsed")
	require.Contains(t, whole, odd[2], "an estimate split a string")

	pieces, _ := run(t, "", iotest.HalfReader(strings.NewReader(input)))
	require.True(t, whole == pieces, "the output depends on how input is cut up")
}

func TestALineBeyondTheLimitIsPassedOnUnread(t *testing.T) {
	input := "net,interface=a bytes_recv=1i,text=\"" + strings.Repeat("x", 17<<20) + "\" 1\n" + testkit.CounterLines("b", traffic(0.7, 64, 1), time.Second)
	out, log := run(t, "", strings.NewReader(input))
	require.True(t, input == withoutEstimates(out))
	require.Len(t, testkit.Parse(t, out, "lrd"), 1)
	require.Contains(t, log, "longer than 16 MiB")
}

// session is a processor that a test talks to while it runs.
type session struct {
	in   *io.PipeWriter
	out  *bufio.Reader
	done chan error
}

func startSession(ctx context.Context, t *testing.T, keys string) *session {
	inRead, in := io.Pipe()
	outRead, out := io.Pipe()
	s, path := &session{in, bufio.NewReader(outRead), make(chan error, 1)}, processorConfig(t, keys)
	go func() {
		err := execd.RunProcessor(ctx, path, inRead, out, io.Discard)
		_ = out.Close()
		s.done <- err
	}()
	t.Cleanup(func() { _, _ = in.Close(), outRead.Close() })
	return s
}

func (s *session) send(text string) { go func() { _, _ = io.WriteString(s.in, text) }() }

func (s *session) receive(t *testing.T) string {
	t.Helper()
	row, err := s.out.ReadString('\n')
	require.NoError(t, err)
	return row
}

func TestOutputComesWhileInputStaysOpen(t *testing.T) {
	ctx, signal := context.WithCancel(t.Context())
	s := startSession(ctx, t, "")
	for _, row := range []string{"cpu idle=1 1\n", "stray quote=\"open\n", "cpu idle=2 2\n"} {
		s.send(row)
		require.Equal(t, row, s.receive(t))
	}
	signal()
	require.NoError(t, <-s.done)
}

func TestEstimatesDueTogetherFollowInThePause(t *testing.T) {
	const interfaces = 300
	s := startSession(t.Context(), t, "")
	var b strings.Builder
	for poll := range 65 {
		for i := range interfaces {
			fmt.Fprintf(&b, "net,interface=e%d bytes_recv=%di %d\n", i, poll*100, poll*1e9)
		}
	}
	s.send(b.String())
	beforeLastRaw := 0
	for raw, estimated := 0, 0; estimated < interfaces; {
		if strings.HasPrefix(s.receive(t), "lrd,") {
			estimated++
		} else {
			raw, beforeLastRaw = raw+1, estimated
		}
	}
	require.Positive(t, beforeLastRaw)
}

func TestEstimateCarriesTheSourcesTags(t *testing.T) {
	var b strings.Builder
	for i := range 65 {
		tags := `host=a\ b\,c,origin=dc1`
		if i%2 == 0 {
			tags = `origin=dc1,host=a\ b\,c`
		}
		fmt.Fprintf(&b, "my\\ net,%s in\\ octets=%di %d\n", tags, i*500, i*1e10)
	}
	p := last(t, `counters = ["in *"]`, b.String())
	require.Equal(t, map[string]string{"host": "a b,c", "origin": "my net", "signal": "in octets", "source_origin": "dc1"}, p.Tags)
	require.Equal(t, time.Unix(640, 0), p.Time)
	require.Subset(t, p.Fields, map[string]any{"status": "warming_up", "n": int64(64), "slot": 10.0, "mean_rate": 50.0})
	require.NotContains(t, p.Fields, "hurst")
}

func TestInputEmitsAlignedSlotsUntilStdinCloses(t *testing.T) {
	path := testkit.WriteFile(t, "in.toml", "[[inputs.heavytail]]\nname = 'a b'\nslot = '2ms'\n[inputs.heavytail.tags]\ndc = 'x'\n")
	stdin, closeStdin := io.Pipe()
	outRead, out := io.Pipe()
	done := make(chan error, 1)
	go func() { done <- execd.RunInput(t.Context(), path, stdin, out, io.Discard) }()
	var text strings.Builder
	for lines, n := bufio.NewScanner(outRead), 0; n < 50 && lines.Scan(); n++ {
		text.WriteString(lines.Text() + "\n")
	}
	go func() { _, _ = io.Copy(io.Discard, outRead) }()
	require.NoError(t, closeStdin.Close())
	require.NoError(t, <-done)

	total, points := 0.0, testkit.Parse(t, text.String(), "heavytail")
	require.Zero(t, points[0].Time.UnixNano()%2e6)
	for i, p := range points {
		total += p.Float("count")
		require.Equal(t, total, p.Float("total"))
		require.Equal(t, time.Duration(i)*2*time.Millisecond, p.Time.Sub(points[0].Time))
		require.Equal(t, map[string]string{"name": "a b", "model": "chain", "dc": "x"}, p.Tags)
	}
	theory := testkit.Parse(t, text.String(), "heavytail_theory")[0]
	require.Subset(t, theory.Fields, map[string]any{"hurst": 0.75, "alpha_on": 1.5, "alpha_off": 1.75})
	require.InDelta(t, 57.1, theory.Float("mean"), 0.01)
}
