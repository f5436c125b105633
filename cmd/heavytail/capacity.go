package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/offline/capacity"
	"github.com/heavytail/heavytail/internal/unit"
)

func capacityCommand() *cobra.Command {
	var (
		data         dataFlags
		question     capacity.Question
		rate, buffer unit.Quantity
		service      string
		asJSON       bool
	)
	cmd := &cobra.Command{
		Use:   "capacity FILE|-",
		Short: "Find the link rate and buffer that a series needs",
		Long: "Find the link rate and buffer that a series needs. A link with a daily cycle is sized on its busy hours.\n" +
			"A plain number for a rate or a buffer is in the series' own unit, such as bytes.",
		Example: "  heavytail capacity capture.pcap --rate 1Gbit/s --buffer 2MB --probability 1e-4",
		RunE: func(cmd *cobra.Command, args []string) error {
			if service != "fluid" && service != "exponential" {
				return fmt.Errorf("--service %q is not known; use fluid or exponential", service)
			}
			question.Exponential = service == "exponential"
			series, err := data.readOne(cmd, args)
			if err != nil {
				return err
			}
			if rate.HasUnit() && series.Unit.NoClock {
				return fmt.Errorf("--rate %s is per second, but the file has no times; say how long a slot is with --slot", rate)
			}
			if question.Rate, err = rate.In(series.Unit); err != nil {
				return fmt.Errorf("--rate %w", err)
			}
			if question.Buffer, err = buffer.In(series.Unit); err != nil {
				return fmt.Errorf("--buffer %w", err)
			}
			answer, err := capacity.Ask(series, question, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			if asJSON {
				return answer.WriteJSON(cmd.OutOrStdout())
			}
			return answer.WriteText(cmd.OutOrStdout())
		},
	}
	data.register(cmd)
	flags := cmd.Flags()
	flags.Float64Var(&question.Probability, "probability", 1e-3, "the overflow probability to size for")
	flags.Var(quantityFlag{&buffer, unit.ParseSize}, "buffer",
		"the shared buffer to size for, such as 2MB (default: ten slots of mean traffic)")
	flags.Var(quantityFlag{&rate, unit.ParseRate}, "rate", "link rate for the overflow curve, such as 1Gbit/s")
	flags.Float64Var(&question.Utilization, "utilization", 0,
		"sets that rate from the mean instead (default 0.7, or more on a very steady link)")
	flags.StringVar(&question.Model, "model", "", "model to fit (default: the best of fbndp, gamma_farima, chain and fgn)")
	flags.StringVar(&service, "service", "fluid",
		"for the overflow curve: fluid, or exponential service times for counts of packets")
	flags.BoolVar(&question.AllHours, "all-hours", false, "size on the whole series, even if it has a daily cycle")
	flags.BoolVar(&asJSON, "json", false, "print one JSON object")
	cmd.MarkFlagsMutuallyExclusive("rate", "utilization")
	return cmd
}
