package main

import (
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/child"
)

// processorGCPercent trades some CPU for memory. The heap is nearly all long-lived windows, and Go's default would double it.
const processorGCPercent = 25

func processorCommand() *cobra.Command {
	var (
		path  string
		store serverFlags
	)
	cmd := &cobra.Command{
		Use:   "processor [--config FILE] [--bucket NAME]",
		Short: "Make estimates of a stream of line protocol, as a child of Telegraf",
		Long: "Read line protocol, and add estimates to it, as under processors.execd. " +
			"With --bucket, store the estimates in InfluxDB and pass nothing on, as under outputs.execd.",
		Args:        cobra.NoArgs,
		Annotations: map[string]string{underTelegraf: ""},
		RunE: func(cmd *cobra.Command, _ []string) error {
			if os.Getenv("GOGC") == "" {
				debug.SetGCPercent(processorGCPercent)
			}
			p := child.Processor{ConfigPath: path, Stdin: cmd.InOrStdin(), Stdout: cmd.OutOrStdout(), Stderr: cmd.ErrOrStderr()}
			if store.namesServer(cmd) {
				config, err := store.server()
				if err != nil {
					return err
				}
				p.Store = &config
			}
			ctx, stop := untilSignal(cmd)
			defer stop()
			return p.Run(ctx)
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "`FILE` with a [[processors.lrd]] block")
	store.register(cmd)
	return cmd
}
