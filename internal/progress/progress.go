// Package progress shows how far long work has come.
package progress

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	barColumns     = 30                     // leaves room for the description and counts on an 80-column terminal
	redrawInterval = 100 * time.Millisecond // looks smooth, without slowing the work
)

// Bar draws only on a terminal, so that logs stay clean, and never fails the work it shows.
type Bar struct{ bar *progressbar.ProgressBar }

// New returns a Bar that draws on w. A total of -1 means that it is unknown.
func New(w io.Writer, total int64, description string) Bar {
	if !IsTerminal(w) || total == 0 {
		return Bar{}
	}
	bar := progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetDescription(description),
		progressbar.OptionSetWidth(barColumns),
		progressbar.OptionThrottle(redrawInterval),
		progressbar.OptionSetRenderBlankState(true), // the first piece of work may take seconds
		progressbar.OptionClearOnFinish(),
	)
	return Bar{bar: bar}
}

// IsTerminal reports whether w is a terminal.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Add counts work done.
func (b Bar) Add(n int) {
	if b.bar != nil {
		_ = b.bar.Add(n)
	}
}

// Write counts bytes as work done.
func (b Bar) Write(p []byte) (int, error) {
	b.Add(len(p))
	return len(p), nil
}

// Close clears the bar.
func (b Bar) Close() {
	if b.bar != nil {
		_ = b.bar.Finish()
	}
}

// Steps is a [Bar] for work that may take hours, which also leaves a line in a log now and then.
type Steps struct {
	Bar
	w           io.Writer
	done, total int
}

// NewSteps takes what the steps are, such as "links".
func NewSteps(w io.Writer, total int, what string) *Steps {
	return &Steps{Bar: New(w, int64(total), what), w: w, total: total}
}

// Done counts a step, which has a name.
func (s *Steps) Done(name string) {
	const mostLines = 20
	s.Add(1)
	s.done++
	if !IsTerminal(s.w) && (s.done%(1+s.total/mostLines) == 0 || s.done == s.total) {
		_, _ = fmt.Fprintf(s.w, "[%d/%d] %s\n", s.done, s.total, name)
	}
}
