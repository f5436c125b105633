//go:build unix

package statefile

import (
	"os"
	"syscall"
)

func ownerOf(path string) (owner, bool) {
	info, err := os.Stat(path)
	if err != nil {
		return owner{}, false
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return owner{}, false
	}
	return owner{user: int(stat.Uid), group: int(stat.Gid)}, true
}
