//go:build !linux

package execd

import "os"

func widen(*os.File) {}

// awaitsReader cannot tell here, so the reader has only eofGrace to empty a pipe of the usual size.
func awaitsReader(*os.File) bool { return false }
