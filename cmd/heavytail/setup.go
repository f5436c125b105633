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
	"golang.org/x/term"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/install/setup"
	"github.com/heavytail/heavytail/internal/line"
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

// setupPatience outlasts a hitch in a long backfill, and yet soon tells of a wrong address.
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
	if r.Server, r.Client, err = f.connectAsking(cmd, servers); err != nil {
		return err
	}
	defer r.Client.Close()
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	r.Confirm = func() error {
		if err := f.confirm(cmd); err != nil {
			return err
		}
		// Until now an interrupt could simply end the program.
		signalled, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
		context.AfterFunc(signalled, func() { cancel(); stop() })
		return nil
	}
	return r.Run(ctx)
}

// connectAsking tries each token. It then lets a person type one, since sudo drops the environment and would log a command that held it.
func (f *setupFlags) connectAsking(cmd *cobra.Command, servers []influx.Config) (server influx.Config, client *influx.Client, err error) {
	for _, server = range servers {
		if client, err = f.connectChecking(cmd, &server); !errors.Is(err, influx.ErrToken) {
			return server, client, err
		}
	}
	terminal, isFile := cmd.InOrStdin().(*os.File)
	if !isFile || !term.IsTerminal(int(terminal.Fd())) {
		return server, nil, fmt.Errorf("%w, or give another in $%s", err, influx.TokenVariable)
	}
	cmd.PrintErrf("A token for %s (for InfluxDB 1.8, user:password): ", line.Excerpt(server.Bucket))
	typed, err := term.ReadPassword(int(terminal.Fd()))
	cmd.PrintErrln()
	if err != nil {
		return server, nil, err
	}
	server.Token, server.TokenSource = string(typed), "what you type"
	client, err = f.connectChecking(cmd, &server)
	return server, client, err
}

// connectChecking asks for all that the token will be used for.
func (f *setupFlags) connectChecking(cmd *cobra.Command, server *influx.Config) (*influx.Client, error) {
	server.Token = strings.TrimSpace(server.Token)
	client, err := influx.New(retryingAloud(cmd, *server))
	if err != nil {
		return nil, err
	}
	if err = client.CheckRead(cmd.Context()); err == nil && !f.grafanaOnly {
		err = client.CheckWrite(cmd.Context())
	}
	if err != nil {
		client.Close()
		return nil, err
	}
	return client, nil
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
