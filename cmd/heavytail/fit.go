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
	)
	cmd := &cobra.Command{
		Use:     "fit FILE|- [--model NAME]",
		Short:   "Print an [[inputs.heavytail]] block that imitates a series",
		Example: "  heavytail fit export.csv --column eth0 > baseline.toml",
		RunE: func(cmd *cobra.Command, args []string) error {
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
	return cmd
}
