package main

import (
	"fmt"
	"maps"
	"os"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/synth"
)

// agentTagFlags give the tags that Telegraf adds to every point, and are named after its settings.
type agentTagFlags struct {
	hostname     string
	omitHostname bool
	globalTags   []string
}

func (f *agentTagFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.hostname, "hostname", "", "`NAME` for the tag host (default: this machine's, as in Telegraf)")
	cmd.Flags().BoolVar(&f.omitHostname, "omit-hostname", false, "add no tag host, as with Telegraf's omit_hostname")
	cmd.Flags().StringArrayVar(&f.globalTags, "global-tag", nil, "add a `key=value` of Telegraf's [global_tags]; may be repeated")
	cmd.MarkFlagsMutuallyExclusive("hostname", "omit-hostname")
}

// addTo follows Telegraf's order: a block's own tag wins over the host name, and that over a global tag.
func (f *agentTagFlags) addTo(specs []*synth.Spec) error {
	agentTags, err := f.tags()
	if err != nil {
		return err
	}
	for _, spec := range specs {
		tags := maps.Clone(agentTags)
		maps.Copy(tags, spec.Tags)
		spec.Tags = tags
	}
	return nil
}

func (f *agentTagFlags) tags() (map[string]string, error) {
	tags := map[string]string{}
	for _, pair := range f.globalTags {
		key, value, _ := strings.Cut(pair, "=")
		if !isTagText(key) || !isTagText(value) {
			return nil, fmt.Errorf("--global-tag %q cannot be stored as a tag; write key=value on one line, with no final backslash", pair)
		}
		tags[key] = value
	}
	if f.omitHostname {
		return tags, nil
	}
	if _, given := tags["host"]; given {
		return nil, fmt.Errorf("--global-tag host=%s would be replaced by the host name, as in Telegraf; use --hostname", tags["host"])
	}
	host, err := f.host()
	tags["host"] = host
	return tags, err
}

func (f *agentTagFlags) host() (string, error) {
	if f.hostname == "" {
		name, err := os.Hostname()
		if err != nil {
			return "", fmt.Errorf("this machine's name is not known (%w); give --hostname or --omit-hostname", err)
		}
		return name, nil
	}
	if !isTagText(f.hostname) {
		return "", fmt.Errorf("--hostname %q cannot be stored as a tag; use one line of text with no final backslash", f.hostname)
	}
	return f.hostname, nil
}

func isTagText(text string) bool {
	return text != "" && !strings.HasSuffix(text, `\`) && !strings.ContainsFunc(text, unicode.IsControl)
}
