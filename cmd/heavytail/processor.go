package main

import (
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/plugins/execd"
)

// processorGCPercent trades some CPU for memory. The heap is nearly all long-lived windows, and Go's default would double it.
const processorGCPercent = 25

func processorCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:         "processor [--config FILE]",
		Short:       "Add estimates to a stream of line protocol, under processors.execd",
		Args:        cobra.NoArgs,
		Annotations: map[string]string{underTelegraf: ""},
		RunE: func(cmd *cobra.Command, _ []string) error {
			if os.Getenv("GOGC") == "" {
				debug.SetGCPercent(processorGCPercent)
			}
			ctx, stop := untilSignal(cmd)
			defer stop()
			return execd.RunProcessor(ctx, path, cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "`FILE` with a [[processors.lrd]] block")
	return cmd
}
