package main

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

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

// spanOr begins so long before its end, unless --from is given.
func (f *machineFlags) spanOr(past time.Duration) influx.Range {
	span := f.span()
	if span.From.IsZero() {
		span.From = span.To.Add(-past)
	}
	return span
}

// serverOn takes from the installation what neither the flags nor the environment give. Its token goes to no other address.
func (f *machineFlags) serverOn(cmd *cobra.Command, machine install.Machine) (influx.Config, error) {
	server, err := f.server()
	if err != nil {
		return server, err
	}
	installed, isInstalled, _ := machine.Server() // a token that cannot be read is asked for, or reported
	hasURL := cmd.Flags().Changed("url") || os.Getenv("INFLUX_URL") != ""
	if isInstalled && (!hasURL || strings.TrimSuffix(server.URL, "/") == strings.TrimSuffix(installed.URL, "/")) {
		server.URL = installed.URL
		server.Org = cmp.Or(server.Org, installed.Org)
		server.Bucket = cmp.Or(server.Bucket, installed.Bucket)
		server.CAFile = cmp.Or(server.CAFile, installed.CAFile)
		server.Token = cmp.Or(server.Token, installed.Token)
	}
	if server.Bucket == "" {
		return server, errors.New("no InfluxDB is given, and Telegraf's config names none; give --url and --bucket, and the token in $" + influx.TokenVariable)
	}
	if server.CAFile != "" {
		server.CAFile, err = filepath.Abs(server.CAFile)
	}
	return server, err
}
