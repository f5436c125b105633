package main

import (
	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/plugins/execd"
)

func inputCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:         "input --config FILE",
		Short:       "Emit synthetic traffic under inputs.execd, until standard input closes",
		Args:        cobra.NoArgs,
		Annotations: map[string]string{underTelegraf: ""},
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := untilSignal(cmd)
			defer stop()
			return execd.RunInput(ctx, path, cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "`FILE` with [[inputs.heavytail]] blocks")
	markRequired(cmd, "config")
	return cmd
}
