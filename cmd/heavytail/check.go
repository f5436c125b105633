package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/config"
)

func checkCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "check --config FILE",
		Short: "Check a config file without running it",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			file, err := config.Load(path, nil)
			if err == nil && len(file.Inputs) > 0 {
				_, err = config.InputsWithFolder(path, nil)
			}
			if err != nil {
				return err
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), path, "is valid")
			return err
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "`FILE` with [[inputs.heavytail]] blocks or a [[processors.lrd]] block")
	markRequired(cmd, "config")
	return cmd
}
