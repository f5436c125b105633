package main

import (
	"os/exec"
	"syscall"
)

// dieWithParent leaves no Telegraf behind when a benchmark fails.
func dieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
