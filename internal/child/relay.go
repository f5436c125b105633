package child

import (
	"bytes"
	"context"
	"io"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/stream"
)

const (
	// maxLine is the longest line that is read for estimates, which bounds memory. Longer ones are still passed on.
	maxLine = 16 << 20
	// Telegraf writes a metric at once, so a string open this long is a stray quote.
	longestOpenString = 2 * time.Second
	// Estimates are written in batches of this many bytes, which saves writes and bounds the buffer.
	estimateBatchSize = 32 << 10
)

// relay passes bytes on unchanged, shows their lines to the monitor, and puts
// estimates in between lines.
type relay struct {
	monitor *stream.Monitor
	pass    bool // whether input is copied to the output
	writer  io.Writer
	err     error // of the first write that failed

	pending []byte // input, from the start of a line
	scanned int    // how much of it the monitor has seen
	copied  int    // how much has been passed on, which may be more or less
	out     []byte // output that has not been written yet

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

// copyTo queues the input up to end for output, unless it has been queued already.
func (r *relay) copyTo(end int) {
	if r.pass && end > r.copied {
		r.out = append(r.out, r.pending[r.copied:end]...)
	}
	r.copied = max(r.copied, end)
}

// betweenLines reports whether an estimate can be written now without splitting a line.
func (r *relay) betweenLines() bool {
	if !r.pass {
		return true
	}
	return r.copied <= r.scanned && !r.overlong
}

// stringOpen reports whether scanning waits for the end of a string that spans lines.
func (r *relay) stringOpen() bool { return !r.openSince.IsZero() }

// feed takes the next piece of input, which may end anywhere in a line.
func (r *relay) feed(chunk []byte) {
	r.pending = append(r.pending, chunk...)
	endsLine := bytes.IndexByte(chunk, '\n') >= 0
	if endsLine || len(r.pending) > maxLine || r.overlong {
		r.advance()
		r.flush()
	}
}

// advance scans what has arrived, and passes on the lines that an open string would hold up.
func (r *relay) advance() {
	giveUp := r.stringOpen() && time.Since(r.openSince) > longestOpenString
	r.scan(giveUp)
	if r.stringOpen() {
		// Raw lines never wait for a string to close; only estimates do.
		r.copyTo(bytes.LastIndexByte(r.pending, '\n') + 1)
	}
}

// scan reads the complete lines. With giveUp, a string still open is taken for a stray quote.
func (r *relay) scan(giveUp bool) {
	for r.scanned < len(r.pending) {
		rest := r.pending[r.scanned:]
		if r.overlong {
			r.skipOverlong(rest)
			continue
		}
		n, verdict := r.point.Scan(rest)
		if verdict == line.Incomplete {
			if len(rest) > maxLine {
				r.monitor.Unparsed(rest, "it is longer than 16 MiB")
				r.overlong = true
				continue
			}
			n = bytes.IndexByte(rest, '\n') + 1
			if n == 0 {
				return
			}
			// The line has a newline and yet is incomplete, so a string is open.
			if !giveUp {
				if !r.stringOpen() {
					r.openSince = time.Now()
				}
				return
			}
		}
		r.scanned += n
		r.openSince = time.Time{}
		r.observe(rest[:n], verdict)
		if r.betweenLines() {
			r.monitor.Release(r.emit)
		}
	}
}

// skipOverlong moves past as much of an overlong line as has arrived.
func (r *relay) skipOverlong(rest []byte) {
	end := bytes.IndexByte(rest, '\n')
	if end < 0 {
		r.scanned += len(rest)
		return
	}
	r.scanned += end + 1
	r.overlong = false
}

// observe gives a scanned line to the monitor.
func (r *relay) observe(text []byte, verdict line.Verdict) {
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
		kept := copy(r.pending, r.pending[r.scanned:])
		r.pending = r.pending[:kept]
		r.copied -= r.scanned
		r.scanned = 0
	}
}

// writeEstimatesWhile writes waiting estimates for as long as input stays quiet.
func (r *relay) writeEstimatesWhile(quiet func() bool) {
	if r.stringOpen() {
		r.advance()
	}
	for r.err == nil && r.betweenLines() && quiet() {
		if !r.monitor.ReleaseIdle(r.emit) {
			break
		}
		if len(r.out) > estimateBatchSize {
			r.flush()
		}
	}
	r.flush()
}

// finish handles a last line that has no newline, and the remaining estimates until ctx is done.
// That line is whole only if input ended; final says that no run will carry on from here.
func (r *relay) finish(ctx context.Context, inputEnded, final bool) {
	r.scan(true)
	r.flush()
	last := r.pending
	if r.overlong {
		return
	}
	if inputEnded && len(last) > 0 {
		_, verdict := r.point.Scan(append(last, '\n'))
		r.observe(last, verdict)
	}
	if final {
		r.monitor.Flush()
	}
	r.writeEstimatesWhile(func() bool { return ctx.Err() == nil })
	if inputEnded {
		r.scanned = len(last)
		r.flush()
	}
}
