package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/install/doctor"
)

// doctorPatience is short, as doctor should report an unreachable server and not wait for it.
const doctorPatience = 2 * time.Second

func doctorCommand() *cobra.Command {
	var f machineFlags
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check the whole installation, and say how to mend each fault",
		Long: "Check InfluxDB, Telegraf's config, the processor and the links that are stored. It finds InfluxDB in the installation, and takes flags for " +
			"another bucket or token to read with. It changes nothing, and exits with 1 for a fault and with 0 if it has only advice.",
		Example: "  sudo heavytail doctor",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			machine, err := install.NewMachine(f.root)
			if err != nil {
				return err
			}
			request := doctor.Request{
				Machine:  machine,
				Patience: f.config.Patience,
				Span:     f.spanOr(doctorPast),
				Out:      cmd.OutOrStdout(),
				Status:   cmd.ErrOrStderr(),
			}
			if f.namesServer(cmd) {
				servers, err := f.serversOn(cmd, machine)
				if err != nil {
					return err
				}
				request.Server = &servers[0]
			}
			if faults := request.Run(cmd.Context()); faults > 0 {
				return fmt.Errorf("%d of the checks found a fault; its remedy stands under each", faults)
			}
			return nil
		},
	}
	f.register(cmd, doctorPatience)
	return cmd
}

// doctorPast is how far back doctor looks for counters. One that has been silent for longer is taken to be retired.
const doctorPast = 24 * time.Hour
