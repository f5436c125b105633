package childpipe

import (
	"os"

	"golang.org/x/sys/unix"
)

// pipeSize is the most that Linux grants without privileges, by default (fs.pipe-max-size).
const pipeSize = 1 << 20

// Widen gives a pipe 1 MiB instead of 64 KiB, so that Telegraf and its child
// take turns less often. Where that is not allowed, the pipe works as it is.
func Widen(pipe *os.File) { _, _ = unix.FcntlInt(pipe.Fd(), unix.F_SETPIPE_SZ, pipeSize) }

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

// roomIfEmpty is how many bytes an empty pipe takes without blocking. It is 0 for one that holds any.
func roomIfEmpty(pipe *os.File) int {
	fd := pipe.Fd()
	unread, err := unix.IoctlGetUint32(int(fd), unix.TIOCINQ)
	if err != nil || unread > 0 {
		return 0
	}
	room, err := unix.FcntlInt(fd, unix.F_GETPIPE_SZ, 0)
	if err != nil {
		return 0
	}
	return room
}
