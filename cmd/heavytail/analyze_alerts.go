package main

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/offline/analysis"
	"github.com/heavytail/heavytail/internal/offline/report"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window"
)

// alertsFlags are the flags of analyze that concern --alerts.
type alertsFlags struct {
	wanted      bool
	configPath  string
	sensitivity string
}

func (f *alertsFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.wanted, "alerts", false, "list the drift alerts that each sensitivity would have raised, and the pages a week")
	flags.StringVar(&f.configPath, "config", "", "with --alerts, take the settings from this `FILE` with a [[processors.lrd]] block")
	flags.StringVar(&f.sensitivity, "sensitivity", "",
		"with --alerts, list and draw only the episodes of low, normal or high (default: list all, and draw the processor's)")
}

func (f *alertsFlags) check(cmd *cobra.Command) error {
	for _, name := range []string{"config", "sensitivity"} {
		if !f.wanted && cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s applies only to alerts; add --alerts, or leave it out", name)
		}
	}
	if f.wanted && cmd.Flags().Changed("top") {
		return errors.New("--top is for samples, and --alerts for traffic over time; leave one of them out")
	}
	return nil
}

// runAlerts runs analyze --alerts. keys holds the flags in the form of the processor's config keys.
func (f *analyzeFlags) runAlerts(cmd *cobra.Command, args []string, keys strict.Table) error {
	if f.alerts.sensitivity != "" {
		keys["sensitivity"] = f.alerts.sensitivity
	}
	if err := f.applyConfig(cmd, keys); err != nil {
		return err
	}
	settings, err := window.Decode(keys)
	if err != nil {
		return err
	}
	all, err := f.read(cmd, args, settings)
	if err != nil {
		return err
	}
	request := analysis.AlertsRequest{Keys: keys, SlotGiven: f.data.options.Slot > 0}
	alerts, err := analysis.FindAlerts(all, request, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	if f.asJSON {
		var findings []analysis.Finding
		if findings, err = analysis.Run(all, analysis.Request{Settings: settings}, cmd.ErrOrStderr()); err != nil {
			return err
		}
		err = analysis.WriteJSON(cmd.OutOrStdout(), findings, alerts)
	} else {
		err = alerts.WriteText(cmd.OutOrStdout(), f.alerts.sensitivity)
	}
	if err != nil || f.reportPath == "" {
		return err
	}
	return report.Write(f.reportPath, all, keys, alerts, cmd.ErrOrStderr())
}

// applyConfig puts the settings of --config into keys, except those that a flag has given.
func (f *analyzeFlags) applyConfig(cmd *cobra.Command, keys strict.Table) error {
	if f.alerts.configPath == "" {
		return nil
	}
	processor, err := config.Processor(f.alerts.configPath)
	if err != nil {
		return err
	}
	configured := processor.Estimation
	f.data.options.Slot = cmp.Or(f.data.options.Slot, configured.Slot)
	f.data.options.Circuits = processor.Mapping.Circuits
	if cmd.Flags().Changed("window") {
		configured.MinSamples = min(configured.MinSamples, f.given.Window)
	}
	if !processor.Mapping.IsDefault() && len(f.data.options.Columns) == 0 {
		cmd.PrintErrln("note: counters, counts and watch tables in the config do not choose what is read here; name those fields with --column")
	}
	for _, key := range strict.KeysOf(configured) {
		switch key.Name {
		case "slot", "hurst_methods", "diagnostics": // the reader takes the first, and analyze decides the others
			continue
		}
		flagGiven := cmd.Flags().Changed(strings.ReplaceAll(key.Name, "_", "-"))
		isUnsetList := key.Value.Kind() == reflect.Slice && key.Value.IsNil()
		if flagGiven || isUnsetList {
			continue
		}
		keys[key.Name] = key.Value.Interface()
		if duration, isDuration := keys[key.Name].(time.Duration); isDuration {
			keys[key.Name] = duration.String()
		}
	}
	return nil
}
