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
		name := line.Excerpt(table.Table.Measurement)
		isNeeded := table.Table.HasTraffic() || len(table.Table.Speed) > 0
		if isNeeded && !slices.Contains(measurements, name) {
			measurements = append(measurements, name)
		}
		for _, warning := range table.Warnings {
			cmd.PrintErrf("warning: %s: %s\n", name, warning)
		}
	}
	cmd.PrintErrf("note: behind the drop-in, run 'heavytail setup' again once these are in the config; behind the tee, its first namepass needs %s\n", strings.Join(measurements, ", "))
	// The config that they are added to may end without a newline.
	_, err := fmt.Fprint(cmd.OutOrStdout(), "\n"+result.TOML())
	return err
}
