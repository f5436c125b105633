package doctor

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const restart = "restart Telegraf"

func (v *visit) configName() string {
	return cmp.Or(v.hookup.ConfigPath(), "a file that --config names")
}

func (v *visit) checkTelegraf() {
	t := v.telegraf
	for _, unread := range t.Unread {
		l := advice
		if unread.MayRunHeavytail {
			l = fault
		}
		v.report(l, fmt.Sprintf("Telegraf: %s cannot be checked: %s", unread.Path, unread.Reason), "mend it if 'telegraf --test' refuses it too, or run doctor with sudo")
	}
	hookups := v.Machine.Hookups(t)
	if len(hookups) == 0 {
		v.report(fault, "Telegraf: no config under "+filepath.Dir(v.Machine.Path(install.TelegrafConfig))+" runs the processor", "sudo heavytail setup")
		return
	}
	h := hookups[0]
	v.hookup = &h
	before := v.faults
	for _, other := range hookups[1:] {
		if other.ConfigPath() == h.ConfigPath() && other.Way != install.CompiledIn || other.Way != h.Way {
			v.report(fault, fmt.Sprintf("Telegraf: it runs two processors, through %s in %s and %s in %s", h.Way, h.File, other.Way, other.File),
				"delete one of them, and "+restart)
		}
	}
	for _, b := range t.Blocks {
		if b.Runs("processor") || b.Runs("input") {
			v.checkCommand(b)
		}
	}
	var err error
	if v.settings, err = h.Settings(); err != nil {
		v.fail("Processor", err)
	}
	switch h.Way {
	case install.ByDropIn:
		v.checkDropIn()
	case install.ByTee, install.CompiledIn:
		v.checkProcessorBlock()
	}
	if v.faults == before {
		v.ok("Telegraf: it runs the processor through %s in %s", h.Way, h.File)
	}
	v.checkSettings()
	v.checkPrecision()
}

// checkCommand checks that Telegraf's user can run a block's program and read its files. Telegraf does not start without the program.
func (v *visit) checkCommand(b *install.Block) {
	program := b.Command[0]
	if filepath.IsAbs(program) && !install.Exists(program) {
		program = v.Machine.Resolve(program)
	}
	if filepath.IsAbs(program) && v.user.Obstacle(program, install.Run) != "" {
		v.report(fault, fmt.Sprintf("Telegraf: its user cannot run %s, which %s names, so it will not start", program, b.File),
			"install heavytail there, or correct the path; for the drop-in, run: sudo heavytail setup")
	}
	paths := []string{b.File}
	for _, flag := range []string{"config", "token-file", "ca-file"} {
		if path := b.Flag(flag); path != "" {
			paths = append(paths, v.Machine.Resolve(path))
		}
	}
	for _, path := range paths {
		if obstacle := v.user.Obstacle(path, install.Read); obstacle != "" && install.Exists(path) {
			v.report(fault, "Telegraf: its user cannot read "+path, fmt.Sprintf("sudo chown %s %s && sudo chmod u+rX %[2]s", v.user.Name, obstacle))
		}
	}
	if path := b.Flag("config"); path != "" && b.Runs("input") {
		if _, err := config.InputsWithFolder(v.Machine.Resolve(path), nil); err != nil {
			v.fail("Synthetic input", err)
		}
	}
}

func (v *visit) checkDropIn() {
	h := v.hookup
	if h.Flag("bucket") == "" {
		v.report(fault, "Telegraf: the command in "+h.File+" has no --bucket, so the records go to Telegraf's log", "add --url and --bucket, or delete the file and run: sudo heavytail setup")
	}
	if cmp.Or(h.DataFormat, "influx") != "influx" {
		v.report(fault, "Telegraf: "+h.File+" does not give the processor line protocol", `set data_format = "influx", and `+restart)
	}
	if path := h.TokenPath(); path != "" && install.IsPublic(path) {
		v.report(fault, "Telegraf: any user can read the token in "+path, fmt.Sprintf("sudo chown %s %s && sudo chmod 600 %[2]s", v.user.Name, path))
	}
	if !h.UseBatchFormat {
		v.report(advice, "Telegraf: it writes each line to the processor by itself, which takes more CPU", "set use_batch_format = true in "+h.File)
	}
	server, _, _ := h.Server(v.telegraf) // checkServers reports an unreadable token
	if outputs := v.telegraf.OutputsTo(server); len(outputs) > 0 {
		v.checkOutputs(outputs)
	}
}

// checkOutputs compares the drop-in with the outputs that store the raw metrics.
func (v *visit) checkOutputs(outputs []*install.Block) {
	h, first := v.hookup, outputs[0]
	if !slices.ContainsFunc(outputs, func(b *install.Block) bool { return slices.Equal(b.Renaming.Keys(), h.Renaming.Keys()) }) {
		v.report(fault, fmt.Sprintf("Telegraf: the drop-in and %s in %s drop other tags or give other names, so live links do not continue the stored ones", first.Name, first.File),
			"sudo heavytail setup; if you have edited the drop-in, give it that output's tagexclude, taginclude and name_ keys; then "+restart)
	}
	hasInput := slices.ContainsFunc(v.telegraf.Blocks, func(b *install.Block) bool { return b.Runs("input") })
	if hasInput && !slices.ContainsFunc(outputs, func(b *install.Block) bool { return b.TakesMeasurement(schema.InputMeasurement) }) {
		v.report(advice, "Telegraf: no output stores the synthetic input, so Compare cannot draw its model",
			`let "heavytail" and "heavytail_theory" through the namepass or namedrop of `+first.Name+" in "+first.File)
	}
}

// checkProcessorBlock checks the tee and the compiled-in processor, whose records go through Telegraf's outputs.
func (v *visit) checkProcessorBlock() {
	t, h := v.telegraf, v.hookup
	seesCopies := h.Feeders(t)[0] != h.Block
	switch {
	case v.settings == nil:
	case seesCopies && v.settings.PassThrough:
		v.report(fault, "Telegraf: the processor sends the tee's copies back, so each raw point is written twice", "set pass_through = false in "+v.configName())
	case !seesCopies && !v.settings.PassThrough && h.Way == install.ByTee && len(h.TagPass) > 0:
		v.report(fault, "Telegraf: no processors.clone marks the copies that the processor takes", "copy the whole tee from deploy/telegraf.conf")
	case !seesCopies && !v.settings.PassThrough:
		v.report(fault, "Telegraf: the processor takes your raw metrics, and does not pass them on", "set pass_through = true in "+v.configName())
	}
	if len(t.Named("aggregators.")) > 0 && !t.Agent.SkipProcessorsAfterAggregators && h.Way == install.ByTee {
		v.report(fault, "Telegraf: it starts a second processor behind its aggregators", "set skip_processors_after_aggregators = true under [agent]")
	}
	isStored := false
	for _, output := range t.Named("outputs.") {
		if !output.TakesMeasurement(schema.LinkStatusMeasurement) {
			continue
		}
		isStored = true
		if len(output.NamePass) == 0 && !output.Runs("processor") {
			v.report(fault, fmt.Sprintf("Telegraf: %s in %s takes heavytail's records too, which push raw points out of its buffer in an outage", output.Name, output.File),
				`add namedrop = ["lrd", "lrd_*", "heavytail", "heavytail_theory"] to it, and give those an output of their own, as in deploy/telegraf.conf`)
		}
	}
	if !isStored {
		v.report(fault, "Telegraf: no output takes heavytail's records", "add the last block of deploy/telegraf.conf")
	}
}

func (v *visit) checkSettings() {
	switch {
	case v.settings == nil:
	case !v.settings.LinkIdentity:
		v.report(fault, "Processor: it writes nothing that the dashboards and alert rules read", "set link_identity = true in "+v.configName()+", and "+restart)
	default:
		v.ok("Processor: %s is valid", v.configName())
	}
}

// checkPrecision allows for Telegraf's default, which is a second unless it polls faster than that.
func (v *visit) checkPrecision() {
	precision, _ := time.ParseDuration(v.telegraf.Agent.Precision)
	if precision > 0 && precision < time.Second {
		v.ok("Precision: polls are stamped to %v", precision)
		return
	}
	v.report(advice, "Precision: Telegraf rounds the time of a poll to a second or more, which adds noise to fast polls",
		`set precision = "1ms" under [agent], or on the inputs of your links`)
}
