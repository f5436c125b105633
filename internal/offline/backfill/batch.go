// Package backfill writes history into InfluxDB: synthetic traffic, or estimates
// over traffic that is already stored. A point's series and time follow from the
// data alone, so running it again overwrites each point with itself.
package backfill

import (
	"context"
	"errors"
	"fmt"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
)

// batchLines trades the number of requests against the size of each, and of a retry.
const batchLines = 5000

// batch writes records in blocks. A block that InfluxDB refuses does not stop the rest; finish returns the first refusal.
type batch struct {
	client  *influx.Client
	lines   []byte
	waiting int
	written int64
	refusal error
}

func (b *batch) add(r *line.Record) {
	b.lines = r.AppendTo(b.lines)
	b.waiting++
}

func (b *batch) sendIfFull(ctx context.Context) error {
	if b.waiting < batchLines {
		return ctx.Err() // there may be no request for a long while
	}
	return b.send(ctx)
}

func (b *batch) send(ctx context.Context) error {
	if b.waiting == 0 {
		return nil
	}
	err := b.client.Write(ctx, b.lines)
	switch {
	case err == nil:
		b.written += int64(b.waiting)
	case !errors.Is(err, influx.ErrRefused):
		return fmt.Errorf("stopped after %d points, and it is safe to run again: %w", b.written, err)
	case b.refusal == nil:
		b.refusal = err
	}
	b.lines = b.lines[:0]
	b.waiting = 0
	return nil
}

func (b *batch) finish(ctx context.Context) (written int64, err error) {
	if err := b.send(ctx); err != nil {
		return b.written, err
	}
	return b.written, b.refusal
}
