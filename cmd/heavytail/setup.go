package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping/guess"
)

func setupCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "setup FILE",
		Short: "Print the tables that watch the ports in a sample of your metrics",
		Long: "Read a sample of line protocol, or standard input for -, and print [[processors.lrd.watch]] tables for the ports in it. " +
			"A comment marks each guess. Check those, and add the tables to the end of the processor's config. " +
			"Ten polls show how the values behave; with fewer, it goes by their names.",
		Example: "  telegraf --test | heavytail setup -\n" +
			"  heavytail setup sample.lp >> /etc/heavytail/lrd.toml",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return printTables(cmd, args[0]) },
	}
}

func printTables(cmd *cobra.Command, path string) error {
	in := cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return fmt.Errorf("%w; check the path", err)
		}
		defer file.Close()
		in = file
	}
	sample := guess.NewSample()
	if err := sample.Read(in); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if sample.Points == 0 {
		return fmt.Errorf("%s holds no line protocol; make a sample with telegraf --test, or with outputs.file", path)
	}
	if sample.LeftOut > 0 {
		cmd.PrintErrf("note: %d points are left out, as the sample has too many series; try one measurement at a time\n", sample.LeftOut)
	}
	result := sample.Guess()
	if !result.HasLinks() {
		return fmt.Errorf("no field in the %d points of %s looks like a port's traffic, which takes a direction in its name, as rx_bytes has; "+
			"write a [[processors.lrd.watch]] table yourself, with measurement, device, port, in and out. %s",
			sample.Points, path, strings.Join(result.LeftOut, " "))
	}
	var measurements []string
	for _, table := range result.Tables {
		if name := line.Excerpt(table.Table.Measurement); !slices.Contains(measurements, name) && len(table.Table.In)+len(table.Table.Out)+len(table.Table.Speed) > 0 {
			measurements = append(measurements, name)
		}
		for _, warning := range table.Warnings {
			cmd.PrintErrf("warning: %s: %s\n", line.Excerpt(table.Table.Measurement), warning)
		}
	}
	cmd.PrintErrf("note: behind the tee, see that its first namepass has %s\n", strings.Join(measurements, ", "))
	// The config that they are added to may end without a newline.
	_, err := fmt.Fprint(cmd.OutOrStdout(), "\n"+result.TOML())
	return err
}
