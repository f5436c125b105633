package childpipe

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

const (
	// drainTimeout bounds the wait for a reader that has stalled. Telegraf sends
	// SIGTERM 5 s after it closes stdin, and SIGKILL 5 s after that.
	drainTimeout = 2 * time.Second
	// eofGrace is the time Telegraf gets to read the end of the closed pipes. It
	// is a fixed wait because that read leaves no trace on this side, and Telegraf
	// keeps its ends open until we exit. Too short a wait costs an error in
	// Telegraf's log; a longer one slows every stop and reload.
	eofGrace = 200 * time.Millisecond
	// lastWordsTimeout is shorter than drainTimeout, as a fatal error may come after a wait for a stalled reader.
	lastWordsTimeout = 500 * time.Millisecond
)

// CloseOutputs lets Telegraf read stdout and stderr to their ends before the process exits.
//
// Telegraf calls exec.Cmd.Wait while it is still reading, and Wait closes the
// pipes as soon as the child exits. What they still hold is then lost, and the
// readers log "file already closed".
//
// Telegraf makes all three streams pipes. With anything else there is nothing to do.
// The wait for a reader ends early when ctx is done.
func CloseOutputs(ctx context.Context, stdin io.Reader, stdout, stderr io.Writer) {
	outPipe := asPipe(stdout)
	errPipe := asPipe(stderr)
	if asPipe(stdin) == nil || outPipe == nil || errPipe == nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, drainTimeout)
	defer cancel()
	for _, pipe := range []*os.File{outPipe, errPipe} {
		for awaitsReader(pipe) && ctx.Err() == nil {
			time.Sleep(time.Millisecond)
		}
		_ = pipe.Close()
	}
	time.Sleep(eofGrace)
}

// ReportFatal writes an error as a line of Telegraf's log, and lets Telegraf read it before the process exits.
func ReportFatal(err error, stdin io.Reader, stdout, stderr io.Writer) {
	ctx, cancel := context.WithTimeout(context.Background(), lastWordsTimeout)
	defer cancel()
	log := NewWriter(ctx, stderr)
	defer log.Close()
	_, _ = fmt.Fprintln(log, "E!", strings.ReplaceAll(err.Error(), "\n", " "))
	CloseOutputs(ctx, stdin, stdout, stderr)
}

// asPipe returns the reader or writer as a file if it is a pipe, and otherwise nil.
func asPipe(stream any) *os.File {
	file, ok := stream.(*os.File)
	if !ok {
		return nil
	}
	info, err := file.Stat()
	if err != nil || info.Mode()&os.ModeNamedPipe == 0 {
		return nil
	}
	return file
}
