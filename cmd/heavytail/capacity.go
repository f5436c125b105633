package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/offline/capacity"
)

func capacityCommand() *cobra.Command {
	var (
		data     dataFlags
		question capacity.Question
		service  string
		asJSON   bool
	)
	cmd := &cobra.Command{
		Use:     "capacity FILE|-",
		Short:   "Find the link rate and buffer that a series needs",
		Long:    "Find the link rate and buffer that a series needs. Rates and buffers are in the series' own unit, such as bytes.",
		Example: "  heavytail capacity capture.pcap --buffer 1e6 --probability 1e-4",
		RunE: func(cmd *cobra.Command, args []string) error {
			if service != "fluid" && service != "exponential" {
				return fmt.Errorf("--service %q is not known; use fluid or exponential", service)
			}
			question.Exponential = service == "exponential"
			series, err := data.readOne(cmd, args)
			if err != nil {
				return err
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
	flags.Float64Var(&question.Buffer, "buffer", 0, "the shared buffer to size for (default: ten slots of mean traffic)")
	flags.Float64Var(&question.Rate, "rate", 0, "link rate per second for the overflow curve")
	flags.Float64Var(&question.Utilization, "utilization", 0,
		"sets that rate from the mean instead (default 0.7, or more on a very steady link)")
	flags.StringVar(&question.Model, "model", "", "model to fit (default: the best of fbndp, gamma_farima, chain and fgn)")
	flags.StringVar(&service, "service", "fluid",
		"for the overflow curve: fluid, or exponential service times for counts of packets")
	flags.BoolVar(&asJSON, "json", false, "print one JSON object")
	cmd.MarkFlagsMutuallyExclusive("rate", "utilization")
	return cmd
}
