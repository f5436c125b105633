package execd

import (
	"bytes"
	"io"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/stream"
)

// maxLine is the longest line that is read for estimates. Longer ones are still passed on.
const maxLine = 16 << 20

// relay passes bytes on unchanged, shows their lines to the monitor, and puts
// estimates in between lines.
type relay struct {
	monitor *stream.Monitor
	pass    bool
	writer  io.Writer
	err     error // of the first write that failed

	pending []byte // input, from the start of a line
	scanned int    // how much of it the monitor has seen
	copied  int    // how much has been passed on, which may be more or less
	out     []byte

	overlong  bool      // inside a line that has outgrown maxLine
	openSince time.Time // when a string that spans lines was found unfinished
	point     line.Point
	emit      func(*line.Record)
}

func newRelay(m *stream.Monitor, pass bool, w io.Writer) *relay {
	r := &relay{monitor: m, pass: pass, writer: w}
	r.emit = func(record *line.Record) {
		r.copyTo(r.scanned)
		r.out = record.AppendTo(r.out)
	}
	return r
}

func (r *relay) copyTo(end int) {
	if r.pass && end > r.copied {
		r.out = append(r.out, r.pending[r.copied:end]...)
	}
	r.copied = max(r.copied, end)
}

// betweenLines reports whether an estimate can be written now without splitting a line.
func (r *relay) betweenLines() bool { return !r.pass || r.copied <= r.scanned && !r.overlong }

func (r *relay) feed(chunk []byte) {
	r.pending = append(r.pending, chunk...)
	if bytes.IndexByte(chunk, '\n') >= 0 || len(r.pending) > maxLine || r.overlong {
		r.advance()
		r.flush()
	}
}

func (r *relay) advance() {
	r.scan(!r.openSince.IsZero() && time.Since(r.openSince) > longestOpenString)
	if !r.openSince.IsZero() {
		// Raw lines never wait for a string to close; only estimates do.
		r.copyTo(bytes.LastIndexByte(r.pending, '\n') + 1)
	}
}

// scan reads the complete lines. With giveUp, a string still open is taken for a stray quote.
func (r *relay) scan(giveUp bool) {
	for r.scanned < len(r.pending) {
		rest := r.pending[r.scanned:]
		if r.overlong {
			end := bytes.IndexByte(rest, '\n')
			if r.overlong = end < 0; r.overlong {
				end = len(rest) - 1
			}
			r.scanned += end + 1
			continue
		}
		n, verdict := r.point.Scan(rest)
		if verdict == line.Incomplete {
			n = bytes.IndexByte(rest, '\n') + 1
			if len(rest) > maxLine {
				r.monitor.Unparsed(rest, "it is longer than 16 MiB")
				r.overlong = true
				continue
			}
			if n == 0 || !giveUp {
				if n > 0 && r.openSince.IsZero() {
					r.openSince = time.Now()
				}
				return
			}
		}
		r.scanned, r.openSince = r.scanned+n, time.Time{}
		r.show(rest[:n], verdict)
		if r.betweenLines() {
			r.monitor.Release(r.emit)
		}
	}
}

func (r *relay) show(text []byte, verdict line.Verdict) {
	switch verdict {
	case line.Parsed:
		r.monitor.Observe(&r.point)
	case line.Malformed, line.Incomplete:
		r.monitor.Unparsed(text, "it is not line protocol")
	case line.Blank:
	}
}

// flush writes whole lines only, so that a crash cannot leave Telegraf a cut-off value.
func (r *relay) flush() {
	r.copyTo(r.scanned)
	if r.err == nil && len(r.out) > 0 {
		_, r.err = r.writer.Write(r.out)
	}
	r.out = r.out[:0]
	if r.scanned > 0 {
		r.pending = r.pending[:copy(r.pending, r.pending[r.scanned:])]
		r.copied, r.scanned = r.copied-r.scanned, 0
	}
}

// useLull writes waiting estimates for as long as input stays quiet.
func (r *relay) useLull(quiet func() bool) {
	if !r.openSince.IsZero() {
		r.advance()
	}
	for r.err == nil && r.betweenLines() && quiet() && r.monitor.ReleaseIdle(r.emit) {
		if len(r.out) > 32<<10 {
			r.flush()
		}
	}
	r.flush()
}

// finish handles a last line that has no newline, and the remaining estimates.
// That line is whole only if input ended; final says that no run will carry on from here.
func (r *relay) finish(inputEnded, final bool) {
	r.scan(true)
	r.flush()
	last := r.pending
	if r.overlong {
		return
	}
	if inputEnded && len(last) > 0 {
		_, verdict := r.point.Scan(append(last, '\n'))
		r.show(last, verdict)
	}
	if final {
		r.monitor.Flush()
	}
	r.useLull(func() bool { return true })
	if inputEnded {
		r.scanned = len(last)
		r.flush()
	}
}
