package setup

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping/guess"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const processorText = `# The processor's config. 'heavytail setup' writes this file, unless you have edited it.
# All keys: processors/lrd/README.md

[[processors.lrd]]
  ## Name each link in the same way, and write its status and rate. The dashboards and alert rules need this.
  link_identity = true

  ## Round stamps and values a little, so that they take a fraction of the disk.
  compact = true

  ## Carry the windows over restarts, and fill new ones from what is stored.
  state_file = %s
  warm_start_url = %s
  warm_start_bucket = %s
`

// tablesHeading begins the part of the config that a later run keeps, so that no link changes its name.
const tablesHeading = "\n## How to read your measurements; see docs/inputs.md.\n"

// processorConfig is the text that setup would give the file, with the tables that an earlier run has written there.
func (p *plan) processorConfig(earlier string) (string, error) {
	server := p.Server
	statePath := p.Machine.Path(install.StateFile)
	text := fmt.Sprintf(processorText, strict.Quote(statePath), strict.Quote(server.URL), strict.Quote(server.Bucket))
	if server.CAFile != "" {
		text += "  warm_start_ca = " + strict.Quote(server.CAFile) + "\n"
	}
	_, tables, _ := strings.Cut(earlier, tablesHeading)
	text += tablesHeading + tables
	settings, err := config.ProcessorOfText(text)
	if err != nil {
		return "", err
	}
	if more := p.newTables(settings); len(more.Tables) > 0 {
		text += "\n" + more.TOML()
	}
	return text, nil
}

// newTables guesses watch tables for the measurements that have none. It skips a measurement whose links
// have stored statuses and are not listed twice, as a table would rename those links.
func (p *plan) newTables(settings *stream.Settings) guess.Result {
	isSettled := map[string]bool{}
	links := p.inventory.Links(settings)
	for _, l := range links {
		if !p.firstStatus[l.Series(schema.LinkStatusMeasurement)].IsZero() {
			isSettled[l.Feed.Source.Series.Measurement()] = true
		}
	}
	for _, l := range p.inventory.Doubled(links) {
		isSettled[l.Feed.Source.Series.Measurement()] = false
	}
	for _, t := range settings.Mapping.Tables {
		isSettled[t.Measurement] = true
	}
	guessed := p.inventory.Guess()
	guessed.Tables = slices.DeleteFunc(guessed.Tables, func(g guess.Guess) bool { return isSettled[g.Table.Measurement] })
	for _, g := range guessed.Tables {
		for _, warning := range g.Warnings {
			p.note("In %s: %s", line.Excerpt(g.Table.Measurement), warning)
		}
		if len(g.Guesses) > 0 {
			p.note("A guess for %s, which you can correct in its table: %s", line.Excerpt(g.Table.Measurement), strings.Join(g.Guesses, " "))
		}
	}
	return guessed
}

// planProcessor adds the processor's config, and finds the settings that will hold.
func (p *plan) planProcessor(path string) error {
	earlier, _ := os.ReadFile(path) // stateOf reports what is wrong with it
	f := file{path: path, shipped: shipped("deploy/lrd.toml")}
	state, err := p.ledger.stateOf(f)
	if err != nil {
		return err
	}
	if state == edited || state == current { // f has no text yet, so current means an empty file
		return p.followSettings(path, func() (*stream.Settings, error) { return config.Processor(path) })
	}
	if f.text, err = p.processorConfig(string(earlier)); err != nil {
		return err
	}
	p.want(f)
	p.settings, err = config.ProcessorOfText(f.text)
	return err
}

// followSettings uses a config that setup must not overwrite. Any tables that it lacks go into a separate file, for the user to add.
func (p *plan) followSettings(path string, read func() (*stream.Settings, error)) (err error) {
	if p.settings, err = read(); err != nil {
		return fmt.Errorf("%w; mend that, or delete the file to have it written anew", err)
	}
	p.kept = append(p.kept, path)
	if !p.settings.LinkIdentity {
		p.note("%s lacks link_identity = true, which the dashboards and alert rules need.", path)
	}
	if more := p.newTables(p.settings); more.HasLinks() {
		offer := file{path: p.Machine.Path(install.ConfigFolder + "/more-tables.toml"), text: more.TOML()}
		p.want(offer)
		p.note("There are tables for more of your measurements in %s. To use them, add them to the end of %s, and run setup again.", offer.path, path)
	}
	return nil
}

// planTelegraf adds all that Telegraf needs, unless it runs the processor in another way.
func (p *plan) planTelegraf() error {
	m := p.Machine
	for _, unread := range p.telegraf.Unread {
		if unread.MayRunHeavytail {
			return fmt.Errorf("%s may run heavytail already, and cannot be read: %s; mend it, or run setup with sudo", unread.Path, unread.Reason)
		}
	}
	hookups := m.Hookups(p.telegraf)
	for _, h := range hookups {
		if h.Way != install.ByDropIn || h.File != m.Path(install.DropIn) {
			p.note("Telegraf runs heavytail already, through %s in %s, so no second processor is added. docs/upgrading.md says how to move to the drop-in.", h.Way, h.File)
			return p.followSettings(cmp.Or(h.ConfigPath(), h.File), h.Settings)
		}
	}
	user := m.User(install.TelegrafUser)
	if obstacle := user.Obstacle(p.Binary, install.Run); obstacle != "" {
		return fmt.Errorf("the user %s cannot run %s, as %s is closed to it, and Telegraf would then not start; "+
			"run: sudo install %[2]s /usr/local/bin/heavytail, and then setup from there", user.Name, p.Binary, obstacle)
	}
	if len(p.telegraf.Files) == 0 {
		p.note("Telegraf has no config in %s. Have it read the drop-in, with --config-directory %s.", filepath.Dir(m.Path(install.TelegrafConfig)), m.Path(install.TelegrafFolder))
	}
	dropIn := install.DropInFile{Binary: p.Binary, ProcessorConfig: m.Path(install.ProcessorConfig), Server: p.Server}
	if err := p.planProcessor(dropIn.ProcessorConfig); err != nil {
		return err
	}
	dropIn.Mapping = p.settings.Mapping
	if p.Server.Token != "" {
		dropIn.TokenFile = m.Path(install.TokenFile)
		p.want(file{path: dropIn.TokenFile, text: p.Server.Token + "\n", isSecret: true, owner: &user})
	}
	if outputs := p.telegraf.OutputsTo(p.Server); len(outputs) > 0 {
		dropIn.Renaming = outputs[0].Renaming
	}
	hasInput := slices.ContainsFunc(p.telegraf.Named("inputs."), func(b *install.Block) bool {
		return b.File != m.Path(install.DropIn) && (b.Name == "inputs.heavytail" || b.Runs("input"))
	})
	switch {
	case hasInput:
	case !dropIn.Renaming.KeepsSynthetic():
		p.note("There will be no synthetic traffic to compare with, as your output would store it under other names.")
	default:
		dropIn.InputConfig = m.Path(install.InputConfig)
		p.want(file{path: dropIn.InputConfig, text: shipped("deploy/baseline.toml")})
	}
	p.stateOwner = &user
	p.dropIn = dropIn
	// It comes last, so that Telegraf never finds it without the files that it names.
	p.want(file{path: m.Path(install.DropIn), text: dropIn.Text()})
	return nil
}

// makeStateFolder creates the state folder and gives it to Telegraf's user, unless that user can write to it already.
func (p *plan) makeStateFolder() error {
	folder := p.Machine.Path(install.StateFolder)
	if p.stateOwner == nil || p.stateOwner.Obstacle(folder, install.Write|install.Run) == "" {
		return nil
	}
	const stateMode = 0o750
	return withRemedy(cmp.Or(makeFolder(folder), os.Chmod(folder, stateMode), giveTo(p.stateOwner, folder)))
}
