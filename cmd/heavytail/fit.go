package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/offline/fit"
)

func fitCommand() *cobra.Command {
	var (
		data  dataFlags
		model string
		all   bool
	)
	cmd := &cobra.Command{
		Use:   "fit FILE|- [--model NAME] [--all]",
		Short: "Print an [[inputs.heavytail]] block that imitates a series",
		Example: "  heavytail fit export.csv --column eth0 > twin.toml\n" +
			"  heavytail fit --all --bucket telegraf --from 28d --measurement interface > twins.toml",
		RunE: func(cmd *cobra.Command, args []string) error {
			if all {
				series, err := data.read(cmd, args)
				if err != nil {
					return err
				}
				return fit.ImitateAll(series, model, cmd.OutOrStdout(), cmd.ErrOrStderr())
			}
			series, err := data.readOne(cmd, args)
			if err != nil {
				return err
			}
			block, err := fit.Imitate(series, model, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), block)
			return err
		},
	}
	data.register(cmd)
	cmd.Flags().StringVar(&model, "model", "", "one of "+strings.Join(fit.Names(), ", ")+" (default: rank them all)")
	cmd.Flags().BoolVar(&all, "all", false, "print a block for each series, of the model that suits it and with no ranking")
	return cmd
}
