package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/synth"
)

func generateCommand() *cobra.Command {
	var (
		model  modelFlags
		slots  int64
		format string
	)
	start := timeFlag{Time: time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)}
	cmd := &cobra.Command{
		Use:     "generate (--config FILE | --model NAME [--set key=value]...) --slots N",
		Short:   "Print synthetic traffic",
		Example: "  heavytail generate --model chain --set sources=100 --set alpha_on=1.4 --slots 10000 --seed 7",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			specs, err := model.specs(cmd, config.Inputs)
			if err != nil {
				return err
			}
			return synth.Write(cmd.OutOrStdout(), specs, format, start.Time, slots)
		},
	}
	model.register(cmd)
	cmd.Flags().Int64Var(&slots, "slots", 0, "number of slots")
	cmd.Flags().StringVar(&format, "format", "values", "values (one unrounded number a line), csv or lp (line protocol)")
	cmd.Flags().Var(&start, "start", "when the first slot begins, for csv and lp")
	markRequired(cmd, "slots")
	return cmd
}
