package execd

import (
	"io"
	"os"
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
)

// closeOutputs lets Telegraf read stdout and stderr to their ends before the process exits.
//
// Telegraf calls exec.Cmd.Wait while it is still reading, and Wait closes the
// pipes as soon as the child exits. What they still hold is then lost, and the
// readers log "file already closed".
//
// Telegraf makes all three streams pipes. With anything else there is nothing to do.
func closeOutputs(stdin io.Reader, stdout, stderr io.Writer) {
	outPipe := asPipe(stdout)
	errPipe := asPipe(stderr)
	if asPipe(stdin) == nil || outPipe == nil || errPipe == nil {
		return
	}
	deadline := time.Now().Add(drainTimeout)
	for _, pipe := range []*os.File{outPipe, errPipe} {
		for awaitsReader(pipe) && time.Now().Before(deadline) {
			time.Sleep(time.Millisecond)
		}
		_ = pipe.Close()
	}
	time.Sleep(eofGrace)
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
