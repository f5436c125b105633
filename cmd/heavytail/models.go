package main

import (
	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/synth/catalog"
)

func modelsCommand() *cobra.Command {
	var markdown bool
	cmd := &cobra.Command{
		Use:   "models [NAME]",
		Short: "List the traffic models with their keys, defaults and ranges",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, names []string) error {
			entries := catalog.Entries
			if len(names) == 1 {
				entry, err := catalog.Find(names[0])
				if err != nil {
					return err
				}
				entries = []catalog.Entry{entry}
			}
			if markdown {
				return catalog.WriteMarkdown(cmd.OutOrStdout(), entries)
			}
			return catalog.WriteText(cmd.OutOrStdout(), entries)
		},
	}
	cmd.Flags().BoolVar(&markdown, "markdown", false, "print as Markdown")
	return cmd
}
