package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/analysis"
	"github.com/heavytail/heavytail/internal/offline/report"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
)

type analyzeFlags struct {
	data       dataFlags
	alerts     alertsFlags
	given      window.Settings // only the fields that have a flag
	linkSpeed  unit.Quantity
	top        int
	asJSON     bool
	reportPath string
}

func analyzeCommand() *cobra.Command {
	var f analyzeFlags
	cmd := &cobra.Command{
		Use:   "analyze FILE|-",
		Short: "Say how full and how bursty the links of a file are, or of a range in InfluxDB",
		Example: "  heavytail analyze export.csv --report out.html\n" +
			"  heavytail analyze --bucket telegraf --from 7d --where interface=eth0\n" +
			"  heavytail analyze --bucket telegraf --from 30d --alerts",
		RunE: f.run,
	}
	f.register(cmd)
	return cmd
}

func (f *analyzeFlags) register(cmd *cobra.Command) {
	f.data.register(cmd)
	f.alerts.register(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&f.asJSON, "json", false, "print an array with an object for each series")
	flags.StringVar(&f.reportPath, "report", "", "also write a page of charts to this `FILE`")
	flags.IntVar(&f.given.Window, "window", 0,
		"slide a window of this many slots, as the processor does (default: the whole series, or with --alerts the processor's window)")
	flags.IntVar(&f.given.Every, "every", 64, "slots between sliding estimates")
	flags.StringVar(&f.given.Season, "season", "", "divide out a daily or weekly profile, or one of a period such as 12h")
	flags.Float64Var(&f.given.OnThreshold, "on-threshold", 0, "a slot with this count or less is idle")
	flags.IntVar(&f.given.Sources, "sources", 0, "number of ON/OFF sources, if known")
	flags.Float64Var(&f.given.SourceRate, "source-rate", 1, "count per slot of one ON source")
	flags.DurationVar(&f.given.PeakSlot, "peak-slot", 0, "length of the intervals whose peak is estimated (default: a tenth of a slot)")
	flags.Var(quantityFlag{&f.linkSpeed, unit.ParseRate}, "link-speed",
		"speed of the links that state none, such as 1Gbit/s; a plain number is in bits per second")
	flags.IntVar(&f.top, "top", 0,
		"for samples, give Hill's estimate on this many largest values (default: choose the threshold)")
}

// processorKeys gives the flags as keys of the processor, so that they are checked as its config is.
func (f *analyzeFlags) processorKeys(sliding bool) strict.Table {
	keys := strict.Table{
		"hurst_methods": window.MethodNames(),
		"every":         f.given.Every,
		"season":        f.given.Season,
		"on_threshold":  f.given.OnThreshold,
		"sources":       f.given.Sources,
		"source_rate":   f.given.SourceRate,
		"peak_slot":     f.given.PeakSlot.String(),
		"link_speed":    f.given.LinkSpeed,
	}
	if sliding {
		keys["window"] = f.given.Window
	}
	return keys
}

// read gives the settings' link speed to the series that state none.
func (f *analyzeFlags) read(cmd *cobra.Command, args []string, settings *window.Settings) ([]*dataset.Series, error) {
	f.data.options.LinkSpeed = settings.LinkSpeed
	all, err := f.data.read(cmd, args)
	hasSpeed := func(s *dataset.Series) bool { return s.Limit > 0 || s.LimitDisproved }
	if err == nil && settings.LinkSpeed > 0 && !slices.ContainsFunc(all, hasSpeed) {
		cmd.PrintErrln("note: the link's speed is not used; it takes a series of bytes or bits, with times or --slot")
	}
	return all, err
}

func (f *analyzeFlags) run(cmd *cobra.Command, args []string) error {
	if f.top < 0 {
		return fmt.Errorf("--top is %d, but it counts the largest samples; give 2 or more, or leave it out", f.top)
	}
	if err := f.alerts.check(cmd); err != nil {
		return err
	}
	inputs := append([]string{f.alerts.configPath, f.data.server.config.CAFile}, args...)
	if err := refuseToOverwrite(cmd, "report", f.reportPath, inputs...); err != nil {
		return err
	}
	var err error
	if f.given.LinkSpeed, err = f.linkSpeed.In(unit.Bits); err != nil {
		return fmt.Errorf("--link-speed %s is not in bits or bytes; give one such as 1Gbit/s", f.linkSpeed)
	}
	sliding := cmd.Flags().Changed("window")
	keys := f.processorKeys(sliding)
	if f.alerts.wanted {
		return f.runAlerts(cmd, args, keys)
	}
	settings, err := window.Decode(keys)
	if err != nil {
		return err
	}
	all, err := f.read(cmd, args, settings)
	if err != nil {
		return err
	}
	request := analysis.Request{Settings: settings, Sliding: sliding, Top: f.top}
	err = analysis.Write(cmd.OutOrStdout(), all, request, f.asJSON, cmd.ErrOrStderr())
	if err != nil || f.reportPath == "" {
		return err
	}
	return report.Write(f.reportPath, all, keys, nil, cmd.ErrOrStderr())
}
