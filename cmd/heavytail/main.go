// Command heavytail generates heavy-tailed traffic and measures the burstiness
// of real traffic, under Telegraf or on its own.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/childpipe"
	"github.com/heavytail/heavytail/internal/version"
)

// underTelegraf marks the commands whose stderr is Telegraf's log.
const underTelegraf = "under-telegraf"

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "heavytail",
		Short:         "See how bursty network traffic is, at every time scale",
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	root.AddCommand(
		inputCommand(),
		processorCommand(),
		setupCommand(),
		doctorCommand(),
		checkCommand(),
		generateCommand(),
		analyzeCommand(),
		twinCommand(),
		fitCommand(),
		capacityCommand(),
		backfillCommand(),
		modelsCommand(),
		versionCommand(),
	)
	return root
}

func main() {
	cmd, err := newRoot().ExecuteC()
	if err == nil {
		return
	}
	if _, ok := cmd.Annotations[underTelegraf]; ok {
		childpipe.ReportFatal(err, os.Stdin, os.Stdout, os.Stderr)
	} else {
		fmt.Fprintln(os.Stderr, "heavytail:", err)
	}
	os.Exit(1)
}

// untilSignal is for Telegraf's children, which finish their work when told to
// stop. A closed pipe becomes an error, and SIGHUP, which tells Telegraf to reload, is ignored.
func untilSignal(cmd *cobra.Command) (context.Context, context.CancelFunc) {
	signal.Ignore(syscall.SIGPIPE, syscall.SIGHUP)
	return signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
}
