// Package progress shows how far long work has come.
package progress

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// Bar draws only on a terminal, so that logs stay clean, and never fails the work it shows.
type Bar struct{ bar *progressbar.ProgressBar }

// New takes a total of -1 for an unknown one.
func New(w io.Writer, total int64, description string) Bar {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || total == 0 {
		return Bar{}
	}
	return Bar{progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(description), progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())}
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
