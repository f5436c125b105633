// Package stack runs a real InfluxDB and a real Telegraf on loopback, for the
// demo and the end-to-end tests. The Makefile builds the binaries.
//
// It is exported for heavytail's own use; other programs should not need it.
package stack

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

const (
	// stopTimeout leaves Telegraf time to end its children, each of which it kills after 10 s.
	stopTimeout = 20 * time.Second
	// pollInterval trades load on what is polled against how late it is found ready.
	pollInterval = 100 * time.Millisecond
)

// Process is a child whose output goes to a file.
// It is exported for heavytail's own use; other programs should not need it.
type Process struct {
	cmd     *exec.Cmd
	logPath string
	exited  chan struct{}
}

// Start runs a program in dir, with env added to the environment.
// It is exported for heavytail's own use; other programs should not need it.
func Start(dir string, env []string, program string, args ...string) (*Process, error) {
	log, err := os.CreateTemp(dir, filepath.Base(program)+"-*.log")
	if err != nil {
		return nil, err
	}
	defer log.Close()
	p := &Process{cmd: exec.Command(program, args...), logPath: log.Name(), exited: make(chan struct{})}
	p.cmd.Dir = dir
	p.cmd.Env = append(os.Environ(), env...)
	p.cmd.Stdout = log
	p.cmd.Stderr = log
	dieWithParent(p.cmd)
	if err := p.cmd.Start(); err != nil {
		return nil, fmt.Errorf("%w ('make test' and 'make demo' build what they need)", err)
	}
	go func() {
		_ = p.cmd.Wait()
		close(p.exited)
	}()
	return p, nil
}

// Log is what the process has printed.
func (p *Process) Log() string {
	text, _ := os.ReadFile(p.logPath)
	return string(text)
}

// Stop asks the process to end, and kills it if it does not.
func (p *Process) Stop() {
	_ = p.cmd.Process.Signal(os.Interrupt)
	select {
	case <-p.exited:
	case <-time.After(stopTimeout):
		p.Kill()
	}
}

// Kill ends the process at once.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill()
	<-p.exited
}

// Await polls until ready, and fails if the process exits or ctx ends first.
func (p *Process) Await(ctx context.Context, ready func() bool) error {
	for !ready() {
		select {
		case <-p.exited:
			return fmt.Errorf("%s exited:\n%s", p.cmd.Path, p.Log())
		case <-ctx.Done():
			return fmt.Errorf("%w while waiting on %s:\n%s", ctx.Err(), p.cmd.Path, p.Log())
		case <-time.After(pollInterval):
		}
	}
	return nil
}

// FreeAddresses returns distinct loopback addresses that nothing listens on.
// It is exported for heavytail's own use; other programs should not need it.
func FreeAddresses(n int) (addresses []string, err error) {
	for range n {
		listener, listenErr := net.Listen("tcp", "127.0.0.1:0")
		if listenErr != nil {
			return nil, listenErr
		}
		// Each stays open until the end, so that no port is given twice.
		defer func() { err = errors.Join(err, listener.Close()) }()
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses, nil
}
