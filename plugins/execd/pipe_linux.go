package execd

import (
	"os"

	"golang.org/x/sys/unix"
)

// widen gives a pipe 1 MiB instead of 64 KiB, so that Telegraf and its child
// take turns less often. Where that is not allowed, the pipe works as it is.
func widen(pipe *os.File) { _, _ = unix.FcntlInt(pipe.Fd(), unix.F_SETPIPE_SZ, 1<<20) }
