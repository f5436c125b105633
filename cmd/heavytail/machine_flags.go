package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/heavytail/heavytail/internal/line"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/install"
)

// machineFlags choose an installation, and its InfluxDB.
type machineFlags struct {
	influxFlags
	root string
}

func (f *machineFlags) register(cmd *cobra.Command, patience time.Duration) {
	f.registerWith(cmd, patience)
	cmd.Flags().StringVar(&f.root, "root", "/", "use this `DIR` in place of /")
}

// spanOr is the range that the flags give. Without --from, its length is past.
func (f *machineFlags) spanOr(past time.Duration) influx.Range {
	span := f.span()
	if span.From.IsZero() {
		span.From = span.To.Add(-past)
	}
	return span
}

// serversOn takes from the installation what neither the flags nor the environment give. It returns a config for each token
// that may work on the chosen server, the likeliest first. An installed token is used only with the URL that it was found with.
func (f *machineFlags) serversOn(cmd *cobra.Command, machine install.Machine) ([]influx.Config, error) {
	server, err := f.server()
	if err != nil {
		return nil, err
	}
	installed := machine.Servers()
	keep := func(suits func(influx.Config) bool) {
		installed = slices.DeleteFunc(installed, func(c influx.Config) bool { return !suits(c) })
	}
	if cmd.Flags().Changed("url") || os.Getenv("INFLUX_URL") != "" {
		keep(func(c influx.Config) bool { return install.SameURL(c.URL, server.URL) })
	}
	if hasBucket := func(c influx.Config) bool { return c.Bucket == server.Bucket }; slices.ContainsFunc(installed, hasBucket) {
		keep(hasBucket)
	}
	if len(installed) > 0 {
		first := installed[0]
		server.URL = first.URL
		server.Org = cmp.Or(server.Org, first.Org)
		server.Bucket = cmp.Or(server.Bucket, first.Bucket)
		server.CAFile = cmp.Or(server.CAFile, first.CAFile)
		keep(func(c influx.Config) bool { return install.SameURL(c.URL, server.URL) })
	}
	if server.Bucket == "" {
		return nil, errors.New("no InfluxDB is given, and Telegraf's config names none; give --url and --bucket, and the token in $" + influx.TokenVariable)
	}
	if server.CAFile != "" {
		if server.CAFile, err = filepath.Abs(server.CAFile); err != nil {
			return nil, err
		}
	}
	if server.Token != "" || len(installed) == 0 {
		return []influx.Config{server}, nil
	}
	var withTokens []influx.Config
	for _, c := range installed {
		server.Token, server.TokenSource = c.Token, c.TokenSource
		withTokens = append(withTokens, server)
	}
	return slices.CompactFunc(withTokens, func(a, b influx.Config) bool { return a.Token == b.Token }), nil
}

// connectAsking tries each token. It then lets a person type one, since sudo drops the environment and would log a command that held it.
func connectAsking(cmd *cobra.Command, servers []influx.Config, writes bool) (server influx.Config, client *influx.Client, err error) {
	for _, server = range servers {
		if client, err = connectChecking(cmd, &server, writes); !errors.Is(err, influx.ErrToken) {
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
	client, err = connectChecking(cmd, &server, writes)
	return server, client, err
}

// connectChecking connects, and checks that the token can read and, if writes is set, write.
func connectChecking(cmd *cobra.Command, server *influx.Config, writes bool) (*influx.Client, error) {
	server.Token = strings.TrimSpace(server.Token)
	client, err := influx.New(retryingAloud(cmd, *server))
	if err != nil {
		return nil, err
	}
	if err = client.CheckRead(cmd.Context()); err == nil && writes {
		err = client.CheckWrite(cmd.Context())
	}
	if err != nil {
		client.Close()
		return nil, err
	}
	return client, nil
}
