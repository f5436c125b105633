package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/offline/backfill"
	"github.com/heavytail/heavytail/internal/synth"
)

func backfillCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backfill",
		Short: "Write synthetic history, or estimates over stored history, into InfluxDB",
		Long: "Write history into InfluxDB. " +
			"The token comes from " + influx.TokenVariable + "; for InfluxDB 1.8 it is user:password.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(backfillSyntheticCommand(), backfillEstimatesCommand())
	return cmd
}

func backfillSyntheticCommand() *cobra.Command {
	var (
		model  modelFlags
		agent  agentTagFlags
		server influxFlags
	)
	cmd := &cobra.Command{
		Use:     "synthetic (--config FILE | --model NAME [--set key=value]...) --bucket NAME --from TIME",
		Short:   "Write a model's slots and theory, as the input would have",
		Example: "  heavytail backfill synthetic --model chain --slot 10s --bucket telegraf --from 7d",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			specs, err := model.specs(cmd, config.InputsWithFolder)
			if err != nil {
				return err
			}
			if err := agent.addTo(specs); err != nil {
				return err
			}
			noteMovingSchedules(cmd, specs, server.from)
			return runBackfill(cmd, &server, func(client *influx.Client) (int64, error) {
				return backfill.Synthetic(cmd.Context(), client, specs, server.span(), cmd.ErrOrStderr())
			})
		},
	}
	model.register(cmd)
	agent.register(cmd)
	server.register(cmd)
	markRequired(cmd, "bucket", "from")
	return cmd
}

// noteMovingSchedules warns of the one case in which a second run changes what the first wrote.
func noteMovingSchedules(cmd *cobra.Command, specs []*synth.Spec, from timeFlag) {
	for _, spec := range specs {
		if from.isAge && len(spec.Schedule) > 0 {
			cmd.PrintErrf("note: the schedule of %q counts from --from, so a later run with an age writes other values; "+
				"to repeat this one, give --from %s\n", spec.Name, from.UTC().Format(time.RFC3339Nano))
		}
	}
}

func backfillEstimatesCommand() *cobra.Command {
	var (
		path, measurement string
		server            influxFlags
	)
	cmd := &cobra.Command{
		Use:     "estimates [--config FILE] --bucket NAME --from TIME",
		Short:   "Compute lrd over stored counters, as the processor would have",
		Example: "  heavytail backfill estimates --config /etc/heavytail/lrd.toml --bucket telegraf --from 30d",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings, err := config.Processor(path)
			if err != nil {
				return err
			}
			return runBackfill(cmd, &server, func(client *influx.Client) (int64, error) {
				return backfill.Estimates(cmd.Context(), client, settings, measurement, server.span(), cmd.ErrOrStderr())
			})
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "`FILE` with a [[processors.lrd]] block")
	cmd.Flags().StringVar(&measurement, "measurement", "", "read only this measurement")
	server.register(cmd)
	markRequired(cmd, "bucket", "from")
	return cmd
}

// runBackfill connects, calls write, and prints how many points it wrote.
func runBackfill(cmd *cobra.Command, server *influxFlags, write func(*influx.Client) (int64, error)) error {
	client, err := server.connect(cmd)
	if err != nil {
		return err
	}
	defer client.Close()
	written, err := write(client)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "wrote %d points to %s\n", written, server.config.Bucket)
	return err
}
