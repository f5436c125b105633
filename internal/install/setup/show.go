package setup

import (
	"fmt"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// shownLinks fit a screen.
const shownLinks = 40

// printable keeps a name from moving a terminal's cursor, or breaking a column.
func printable(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, name)
}

func (p *plan) showLinks() {
	if len(p.links) == 0 {
		p.say("No links are stored in %s yet, so the processor gets its defaults. Run setup again once they are, if 'heavytail doctor' finds some unwatched.\n", line.Excerpt(p.Server.Bucket))
		return
	}
	p.say("These %d links are stored in %s:\n", len(p.links), line.Excerpt(p.Server.Bucket))
	table := tabwriter.NewWriter(p.Out, 0, 0, 2, ' ', 0)
	row := func(cells ...string) { _, _ = fmt.Fprintln(table, "  "+strings.Join(cells, "\t")) }
	row("Device", "Port", "Direction", "Rate now", "Speed", "Measurement")
	for _, l := range p.links[:min(len(p.links), shownLinks)] {
		rate, speed := "-", "-"
		if l.Direction == schema.In || l.Direction == schema.Out {
			rate = unit.Bits.Rate(l.Rate)
		}
		if l.Speed > 0 {
			speed = unit.Bits.Rate(l.Speed)
		}
		row(printable(l.Device), printable(l.Port), printable(l.Direction), rate, speed, printable(l.Feed.Source.Series.Measurement()))
	}
	if more := len(p.links) - shownLinks; more > 0 {
		row(fmt.Sprintf("and %d quieter ones", more))
	}
	_ = table.Flush()
	p.say("")
}

// show prints the plan that the user is asked to confirm.
func (p *plan) show() {
	if !p.GrafanaOnly {
		p.showLinks()
	}
	for _, f := range p.toWrite {
		p.say("To write:   %s", f.path)
	}
	for _, path := range p.kept {
		p.say("Left as it is: %s", path)
	}
	if len(p.toWrite) == 0 {
		p.say("No file needs to be written.")
	}
	for _, note := range p.notes {
		p.say("Note: %s", note)
	}
}

// showRestarts says which services to restart. It does so even if this run wrote no file, as an earlier run may have ended before saying it.
func (p *plan) showRestarts() {
	var services []string
	if p.stateOwner != nil {
		services = append(services, "telegraf")
	}
	if install.Exists(p.Machine.Path(install.GrafanaFolder)) {
		services = append(services, "grafana-server")
	}
	command := "sudo systemctl restart " + strings.Join(services, " ")
	switch {
	case services != nil && p.toWrite != nil:
		p.say("\nNow restart, and check the result:\n\n  %s", command)
	case services != nil:
		p.say("\nRestart, unless you have since the files last changed, and check the result:\n\n  %s", command)
	default:
		p.say("\nNothing needs a restart. To check the installation:\n")
	}
	if !p.GrafanaOnly {
		p.say("  sudo heavytail doctor")
	}
}
