//go:build !linux

package childpipe

import "os"

func Widen(*os.File) {}

// awaitsReader cannot tell here, so the reader has only eofGrace to empty a pipe of the usual size.
func awaitsReader(*os.File) bool { return false }

// roomIfEmpty is not known here.
func roomIfEmpty(*os.File) int { return 0 }
