//go:build !linux

package stack

import "os/exec"

func dieWithParent(*exec.Cmd) {}
