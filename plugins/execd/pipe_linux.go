package execd

import (
	"os"

	"golang.org/x/sys/unix"
)

// pipeSize is the most that Linux grants without privileges, by default (fs.pipe-max-size).
const pipeSize = 1 << 20

// widen gives a pipe 1 MiB instead of 64 KiB, so that Telegraf and its child
// take turns less often. Where that is not allowed, the pipe works as it is.
func widen(pipe *os.File) { _, _ = unix.FcntlInt(pipe.Fd(), unix.F_SETPIPE_SZ, pipeSize) }

// awaitsReader reports whether a pipe that we write to holds unread bytes and still has a reader.
func awaitsReader(pipe *os.File) bool {
	fd := pipe.Fd()
	unread, err := unix.IoctlGetUint32(int(fd), unix.TIOCINQ) // also known as FIONREAD
	if err != nil || unread == 0 {
		return false
	}
	// The writing end polls as an error once the last reader has gone.
	status := []unix.PollFd{{Fd: int32(fd)}}
	_, _ = unix.Poll(status, 0)
	return status[0].Revents&unix.POLLERR == 0
}
