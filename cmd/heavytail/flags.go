package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth"
)

func markRequired(cmd *cobra.Command, flags ...string) {
	for _, name := range flags {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
}

// modelFlags choose synthetic traffic, from a file or by name.
type modelFlags struct {
	path, name, slot string
	assignments      []string
	seed             int64
}

func (f *modelFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "config", "", "`FILE` with [[inputs.heavytail]] blocks")
	cmd.Flags().StringVar(&f.name, "model", "", "model `NAME`; 'heavytail models' lists them")
	cmd.Flags().StringArrayVar(&f.assignments, "set", nil, "set a `key=value` of the model; may be repeated")
	cmd.Flags().StringVar(&f.slot, "slot", "1s", "`length` of a slot")
	cmd.Flags().Int64Var(&f.seed, "seed", 0, "seed of the random numbers (default: from the name)")
	cmd.MarkFlagsOneRequired("config", "model")
	cmd.MarkFlagsMutuallyExclusive("config", "model")
}

func (f *modelFlags) specs(cmd *cobra.Command, readFile func(string, strict.Table) ([]*synth.Spec, error)) ([]*synth.Spec, error) {
	table, err := config.Assignments(f.assignments)
	if err != nil {
		return nil, err
	}
	if cmd.Flags().Changed("slot") {
		table["slot"] = f.slot
	}
	if cmd.Flags().Changed("seed") {
		table["seed"] = f.seed
	}
	if f.path != "" {
		return readFile(f.path, table)
	}
	table["model"] = f.name
	spec, err := synth.Decode(table)
	return []*synth.Spec{spec}, err
}

// serverFlags choose a bucket.
type serverFlags struct {
	config    influx.Config
	tokenFile string
}

func (f *serverFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.config.URL, "url", "",
		"InfluxDB's address (default $INFLUX_URL, or "+influx.DefaultURL+"); the token comes from $"+influx.TokenVariable)
	cmd.Flags().StringVar(&f.config.Org, "org", os.Getenv("INFLUX_ORG"), "organisation, for InfluxDB 2")
	cmd.Flags().StringVar(&f.config.Bucket, "bucket", "", "bucket; for InfluxDB 1.8, database or database/retention-policy")
	cmd.Flags().StringVar(&f.config.CAFile, "ca-file", "", "PEM `FILE` of a private authority that signed InfluxDB's certificate")
	cmd.Flags().StringVar(&f.tokenFile, "token-file", "", "`FILE` that holds the token, in place of $"+influx.TokenVariable)
}

// namesServer reports whether any of these flags is given.
func (*serverFlags) namesServer(cmd *cobra.Command) bool {
	return slices.ContainsFunc([]string{"url", "org", "bucket", "ca-file", "token-file"}, cmd.Flags().Changed)
}

// server fills in what the flags leave to the environment.
func (f *serverFlags) server() (config influx.Config, err error) {
	config = f.config
	config.URL = cmp.Or(config.URL, os.Getenv("INFLUX_URL"), influx.DefaultURL)
	config.CAOption = "--ca-file"
	config.Token = os.Getenv(influx.TokenVariable)
	if f.tokenFile != "" {
		config.TokenSource = f.tokenFile
		config.Token, err = influx.ReadToken(f.tokenFile)
	}
	return config, err
}

// influxFlags choose a bucket and a stretch of time.
type influxFlags struct {
	serverFlags
	from, to timeFlag
}

// usualPatience outlasts a restart of InfluxDB.
const usualPatience = 2 * time.Minute

func (f *influxFlags) register(cmd *cobra.Command) { f.registerWith(cmd, usualPatience) }

func (f *influxFlags) registerWith(cmd *cobra.Command, patience time.Duration) {
	f.serverFlags.register(cmd)
	cmd.Flags().Var(&f.from, "from", "start of the range: a date, an RFC 3339 time, or an age such as 12h or 7d")
	cmd.Flags().Var(&f.to, "to", "end of the range (default now)")
	cmd.Flags().DurationVar(&f.config.Patience, "retry-for", patience, "how long to retry while InfluxDB is away or busy")
}

func (f *influxFlags) span() influx.Range {
	return influx.Range{From: f.from.Time, To: cmp.Or(f.to.Time, time.Now())}
}

func (f *influxFlags) connect(cmd *cobra.Command) (*influx.Client, error) {
	config, err := f.server()
	if err != nil {
		return nil, err
	}
	return influx.New(retryingAloud(cmd, config))
}

func retryingAloud(cmd *cobra.Command, config influx.Config) influx.Config {
	config.PatienceOption = "--retry-for"
	config.OnRetry = func(err error, wait time.Duration) { cmd.PrintErrf("retrying in %v: %v\n", wait, err) }
	return config
}

// timeFlag is a moment, given outright or as an age.
type timeFlag struct {
	time.Time
	isAge bool
}

func (*timeFlag) Type() string { return "time" }

func (f *timeFlag) String() string {
	if f.IsZero() {
		return ""
	}
	return f.Format(time.RFC3339)
}

func (f *timeFlag) Set(text string) error {
	if text == "now" {
		f.Time = time.Now()
		return nil
	}
	if age, err := strict.ParseDuration(strings.TrimPrefix(text, "-")); err == nil {
		f.Time = time.Now().Add(-age)
		f.isAge = true
		return nil
	}
	for _, layout := range []string{time.RFC3339Nano, time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			f.Time = t
			if t.Year() < 1970 || t.Year() > 2100 {
				return fmt.Errorf("the year %d is out of range; use 1970 to 2100", t.Year())
			}
			return nil
		}
	}
	return errors.New("use a date such as 2025-03-01, a time such as 2025-03-01T12:00:00Z, or an age such as 12h or 7d")
}
