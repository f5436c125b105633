package stack

import (
	"os/exec"
	"syscall"
)

// dieWithParent leaves no server behind even if the parent is killed.
func dieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
