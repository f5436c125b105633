// Package setup installs heavytail beside a Telegraf that stores interface counters in InfluxDB. It makes
// a plan from what is stored and what is installed, shows it, and then does what is still to be done.
package setup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Request says what to set up.
type Request struct {
	Machine install.Machine
	Server  influx.Config
	Client  *influx.Client
	// Span is the time range that is searched for links, and backfilled.
	Span   influx.Range
	Binary string
	// GrafanaToken, unless it is empty, is given to Grafana in place of Server.Token.
	GrafanaToken string
	// GrafanaOnly is for a machine that has no Telegraf.
	GrafanaOnly bool

	// Confirm is asked once, before anything is changed.
	Confirm     func() error
	Out, Status io.Writer
}

// plan is what a run finds, and means to do.
type plan struct {
	*Request
	ledger    *ledger
	telegraf  *install.Telegraf
	inventory *install.Inventory
	span      influx.Range
	// firstStatus is the time of each link's first stored status within the span.
	firstStatus map[line.Series]time.Time

	settings *stream.Settings
	links    []link.Outline
	// stateOwner is the user who must be able to write to the state folder. It is nil unless the plan has the drop-in.
	stateOwner *install.User
	// dropIn is as it would be written.
	dropIn  install.DropInFile
	wanted  []file
	toWrite []file
	kept    []string
	notes   []string
}

func (p *plan) want(f file) { p.wanted = append(p.wanted, f) }

func (p *plan) note(format string, args ...any) {
	p.notes = append(p.notes, fmt.Sprintf(format, args...))
}

func (p *plan) say(format string, args ...any) {
	_, _ = fmt.Fprintf(p.Out, format+"\n", args...) // a closed terminal must not stop the work halfway
}

// Run can be interrupted at any point, and a second run finishes the work.
func (r *Request) Run(ctx context.Context) error {
	p, err := r.plan(ctx)
	if err != nil {
		return err
	}
	p.show()
	if err := r.Confirm(); err != nil {
		return err
	}
	if err := p.makeStateFolder(); err != nil {
		return err
	}
	for _, f := range p.toWrite {
		if err := p.ledger.put(f); err != nil {
			return err
		}
	}
	err = p.fill(ctx)
	p.showRestarts()
	if ctx.Err() != nil {
		err = errors.New("it was interrupted")
	}
	if err != nil {
		return fmt.Errorf("all files are written, and the past is not yet filled in, so run setup again: %w", err)
	}
	return nil
}

func (r *Request) plan(ctx context.Context) (p *plan, err error) {
	p = &plan{Request: r, telegraf: r.Machine.Telegraf()}
	if p.ledger, err = readLedger(r.Machine); err != nil {
		return nil, err
	}
	if r.GrafanaOnly && !install.Exists(r.Machine.Path(install.GrafanaFolder)) {
		return nil, fmt.Errorf("there is no folder %s; install Grafana first", r.Machine.Path(install.GrafanaFolder))
	}
	if !r.GrafanaOnly {
		if err := p.planCollector(ctx); err != nil {
			return nil, err
		}
	}
	if err := p.planGrafana(); err != nil {
		return nil, err
	}
	for _, f := range p.wanted {
		switch state, err := p.ledger.stateOf(f); {
		case err != nil:
			return nil, err
		case state == edited:
			p.kept = append(p.kept, f.path)
		case state != current:
			p.toWrite = append(p.toWrite, f)
		}
	}
	return p, nil
}

func (p *plan) planCollector(ctx context.Context) (err error) {
	if err := p.Span.Validate(); err != nil {
		return err
	}
	p.span = p.Client.Kept(ctx, p.Span)
	// A config that is there may use fields whose names suggest nothing.
	names := mapping.Defaults()
	if settings, err := config.Processor(p.Machine.Path(install.ProcessorConfig)); err == nil {
		names = settings.Mapping
	}
	if p.inventory, err = install.TakeInventory(ctx, p.Client, names, p.Span, p.Status); err != nil {
		return err
	}
	if p.firstStatus, err = p.Client.FirstTimes(ctx, schema.LinkStatusMeasurement, "heard", p.span); err != nil {
		return err
	}
	if err := p.planTelegraf(); err != nil {
		return err
	}
	p.links = p.inventory.Links(p.settings)
	p.noteWhatIsMissed()
	return nil
}

// noteWhatIsMissed warns of links that the printed list leaves out: those that share a name with another, or may be in another bucket.
func (p *plan) noteWhatIsMissed() {
	if at := slices.IndexFunc(p.links, func(l link.Outline) bool { return l.RivalTag != "" }); at >= 0 {
		p.note("Other ports are stored under the name %s, and are not watched. Add %s to device or port in its table, and run setup again.",
			line.Excerpt(p.links[at].String()), p.links[at].RivalTag)
	}
	ours := p.telegraf.OutputsTo(p.Server)
	for _, b := range p.telegraf.Named("outputs.") {
		if other, isInfluxDB := b.Server(); isInfluxDB && !slices.Contains(ours, b) {
			p.note("Telegraf also writes to the bucket %s. If your links are stored there, run setup with --bucket and that name.", line.Excerpt(other.Bucket))
		}
	}
}
