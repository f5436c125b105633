// Package execd hosts the input and the processor as children of Telegraf's
// inputs.execd and processors.execd.
//
// It stands in for Telegraf's own shim, which re-encodes every metric (changing
// large unsigned values), ignores mistyped keys and keeps no state.
package execd

import (
	"context"
	"io"

	"github.com/heavytail/heavytail/internal/child"
)

// RunProcessor copies line protocol from stdin to stdout and adds estimates,
// until stdin closes or ctx is done. An empty configPath gives the defaults.
//
// If all three streams are pipes, as under Telegraf, a run that succeeds waits
// for stdout and stderr to be read and closes them. After an error they stay
// open, so that the caller can report it.
func RunProcessor(ctx context.Context, configPath string, stdin io.Reader, stdout, stderr io.Writer) error {
	return child.Processor{ConfigPath: configPath, Stdin: stdin, Stdout: stdout, Stderr: stderr}.Run(ctx)
}
