package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/install/setup"
)

type setupFlags struct {
	machineFlags
	yes, grafanaOnly bool
}

func setupCommand() *cobra.Command {
	var f setupFlags
	cmd := &cobra.Command{
		Use:   "setup [FILE]",
		Short: "Add heavytail to Telegraf and Grafana, or print the tables for a sample of your metrics",
		Long: "Find the links that InfluxDB has stored, show them, and ask once. Then write the processor's config and a drop-in for Telegraf, " +
			"provision Grafana if it is on this machine, and fill in the last 30 days. Without flags, InfluxDB is that of Telegraf's own output. " +
			"It can be interrupted and run again, and never overwrites a file that you have edited.\n\n" +
			"With a FILE of line protocol, or - for standard input, only print [[processors.lrd.watch]] tables for the ports in it. " +
			"A comment marks each guess. Ten polls show how the values behave; with fewer, it goes by their names.",
		Example: "  sudo heavytail setup\n" +
			"  sudo heavytail setup --url http://influxdb:8086 --org acme --bucket telegraf\n" +
			"  telegraf --test | heavytail setup -",
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return f.install(cmd)
			}
			if f.namesServer(cmd) || f.grafanaOnly {
				return errors.New("with a FILE, setup only prints tables; leave out the file to set up from InfluxDB, or else the flags")
			}
			return printTables(cmd, args[0])
		},
	}
	f.register(cmd, setupPatience)
	cmd.Flags().BoolVarP(&f.yes, "yes", "y", false, "do not ask")
	cmd.Flags().BoolVar(&f.grafanaOnly, "grafana-only", false, "only provision Grafana, on a machine that has no Telegraf")
	return cmd
}

// setupPatience outlasts a brief outage during a long backfill, yet is short enough to report a wrong address soon.
const setupPatience = 15 * time.Second

func (f *setupFlags) install(cmd *cobra.Command) (err error) {
	r := setup.Request{
		Span:         f.spanOr(setup.UsualPast),
		GrafanaToken: strings.TrimSpace(os.Getenv(setup.GrafanaTokenVariable)),
		GrafanaOnly:  f.grafanaOnly,
		Out:          cmd.OutOrStdout(),
		Status:       cmd.ErrOrStderr(),
	}
	if r.Machine, err = install.NewMachine(f.root); err != nil {
		return err
	}
	if r.Binary, err = os.Executable(); err != nil {
		return err
	}
	servers, err := f.serversOn(cmd, r.Machine)
	if err != nil {
		return err
	}
	if r.Server, r.Client, err = connectAsking(cmd, servers, !f.grafanaOnly); err != nil {
		return err
	}
	defer r.Client.Close()
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	r.Confirm = func() error {
		if err := f.confirm(cmd); err != nil {
			return err
		}
		// Signals are caught only after the confirmation, as before it an interrupt may simply end the program.
		signalled, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
		context.AfterFunc(signalled, func() { cancel(); stop() })
		return nil
	}
	return r.Run(ctx)
}

func (f *setupFlags) confirm(cmd *cobra.Command) error {
	if f.yes {
		return nil
	}
	if _, err := fmt.Fprint(cmd.OutOrStdout(), "\nGo ahead? [y/N] "); err != nil {
		return err
	}
	answer, _ := bufio.NewReader(cmd.InOrStdin()).ReadString('\n') // the end of the input is a no
	if !slices.Contains([]string{"y", "yes"}, strings.ToLower(strings.TrimSpace(answer))) {
		return errors.New("nothing was changed; answer y, or give --yes")
	}
	return nil
}
