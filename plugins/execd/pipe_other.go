//go:build !linux

package execd

import "os"

func widen(*os.File) {}
