package main

import (
	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/config/strict"
	"github.com/heavytail/heavytail/internal/offline/analysis"
	"github.com/heavytail/heavytail/internal/offline/report"
	"github.com/heavytail/heavytail/internal/window"
)

func analyzeCommand() *cobra.Command {
	var (
		data       dataFlags
		request    analysis.Request
		given      window.Settings
		asJSON     bool
		reportPath string
	)
	cmd := &cobra.Command{
		Use:     "analyze FILE|-",
		Short:   "Estimate the burstiness of a file, or of a range in InfluxDB",
		Example: "  heavytail analyze export.csv --report out.html\n  heavytail analyze --bucket telegraf --from 7d --where interface=eth0",
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			keys := strict.Table{
				"hurst_methods": window.MethodNames(), "every": given.Every, "season": given.Season,
				"on_threshold": given.OnThreshold, "sources": given.Sources, "source_rate": given.SourceRate,
			}
			if request.Sliding = cmd.Flags().Changed("window"); request.Sliding {
				keys["window"] = given.Window
			}
			if request.Settings, err = window.Decode(keys); err != nil {
				return err
			}
			all, err := data.read(cmd, args)
			if err != nil {
				return err
			}
			findings, err := analysis.Run(all, request, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			write := analysis.WriteText
			if asJSON {
				write = analysis.WriteJSON
			}
			if err := write(cmd.OutOrStdout(), findings); err != nil || reportPath == "" {
				return err
			}
			return report.Write(reportPath, all, keys, cmd.ErrOrStderr())
		},
	}
	data.register(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&asJSON, "json", false, "print an array with an object for each series")
	flags.StringVar(&reportPath, "report", "", "also write a page of charts to this `FILE`")
	flags.IntVar(&given.Window, "window", 0, "slide a window of this many slots, as the processor does (default: the whole series)")
	flags.IntVar(&given.Every, "every", 64, "slots between sliding estimates")
	flags.StringVar(&given.Season, "season", "", "divide out a daily or weekly profile, or one of a period such as 12h")
	flags.Float64Var(&given.OnThreshold, "on-threshold", 0, "a slot with this count or less is idle")
	flags.IntVar(&given.Sources, "sources", 0, "number of ON/OFF sources, if known")
	flags.Float64Var(&given.SourceRate, "source-rate", 1, "count per slot of one ON source")
	flags.IntVar(&request.Top, "top", 0, "for samples, give Hill's estimate on this many largest values (default: choose the threshold)")
	return cmd
}
