package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/offline/twin"
)

type twinFlags struct {
	request       twin.Request
	processorPath string
	agent         agentTagFlags
	server        machineFlags
}

func twinCommand() *cobra.Command {
	var f twinFlags
	cmd := &cobra.Command{
		Use:   "twin (--busiest N | --fullest N | --device NAME --port NAME) --from TIME",
		Short: "Give stored links synthetic twins, with a past, to compare them with",
		Long: "Fit a twin to each chosen link, write its traffic and estimates over the same range, and leave a file that the running input picks up. " +
			"A link that has a twin keeps it, unless --refit is given. What the flags and the environment do not say of InfluxDB and of the tags is taken from Telegraf's config.",
		Example: "  sudo heavytail twin --busiest 10 --from 28d\n" +
			"  sudo heavytail twin --device core1 --port 'Te0/0/*' --from 28d --refit",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags, r := cmd.Flags(), &f.request
	flags.IntVar(&r.Busiest, "busiest", 0, "take the `N` links with the highest 95th percentile over the range; in and out count as two")
	flags.IntVar(&r.Fullest, "fullest", 0, "take the `N` links whose 95th percentile is the largest share of their speed")
	flags.BoolVar(&r.Refit, "refit", false, "fit anew where a link has a twin, which replaces that twin's file and points")
	flags.BoolVar(&r.FillsCore, "fill-core", false, "write the twins' past even into InfluxDB 3 Core, where it adds 144 files a day")
	flags.StringVar(&r.Links.Device, "device", "", "take the links of this device, with * and ? as wildcards")
	flags.StringVar(&r.Links.Port, "port", "", "take the links of this port, with * and ? as wildcards")
	flags.StringVar(&r.Links.Direction, "direction", "", "take only in or out")
	flags.StringVar(&r.Measurement, "measurement", "", "read only this measurement")
	flags.StringVar(&r.InputConfig, "config", "/etc/heavytail/baseline.toml", "the input's `FILE`; twins go into the folder of that name with the ending .d")
	flags.StringVar(&f.processorPath, "processor-config", "", "the processor's `FILE` (default: lrd.toml beside the input's)")
	f.agent.register(cmd)
	f.server.register(cmd, usualPatience)
	markRequired(cmd, "from")
	cmd.MarkFlagsMutuallyExclusive("busiest", "fullest")
	return cmd
}

func (f *twinFlags) run(cmd *cobra.Command) (err error) {
	r := &f.request
	if !slices.ContainsFunc([]string{"busiest", "fullest", "device", "port"}, cmd.Flags().Changed) {
		return errors.New("no link is chosen; give --busiest, --fullest, --device or --port")
	}
	for flag, count := range map[string]int{"busiest": r.Busiest, "fullest": r.Fullest} {
		if cmd.Flags().Changed(flag) && count < 1 {
			return fmt.Errorf("--%s %d takes no link; give 1 or more", flag, count)
		}
	}
	machine, err := install.NewMachine(f.server.root)
	if err != nil {
		return err
	}
	if !cmd.Flags().Changed("config") {
		r.InputConfig = machine.Path(r.InputConfig)
	}
	r.Processor, err = config.Processor(cmp.Or(f.processorPath, filepath.Join(filepath.Dir(r.InputConfig), "lrd.toml")))
	if err != nil {
		return fmt.Errorf("the processor's config, which --processor-config names: %w", err)
	}
	if r.AgentTags, err = f.agent.tags(); err != nil {
		return err
	}
	if !slices.ContainsFunc([]string{"hostname", "omit-hostname", "global-tag"}, cmd.Flags().Changed) {
		r.AgentTags = machine.Telegraf().AgentTags()
	}
	servers, err := f.server.serversOn(cmd, machine)
	if err != nil {
		return err
	}
	if _, r.Client, err = connectAsking(cmd, servers, true); err != nil {
		return err
	}
	defer r.Client.Close()
	r.Span = f.server.span()
	r.Status = cmd.ErrOrStderr()
	s, err := r.Make(cmd.Context())
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "made %d twins in %s, of which %d fit poorly; kept %d, and skipped %d links. The dashboard Compare shows them.\n",
		s.Made, config.Folder(r.InputConfig), s.Poor, s.Kept, s.Skipped)
	return err
}
