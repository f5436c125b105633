// Package doctor checks a whole installation. It changes nothing, and writes no point.
package doctor

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/stream"
)

// Request says what to check.
type Request struct {
	Machine install.Machine
	// Server, unless it is nil, is checked besides the one that the machine is set up for.
	Server   *influx.Config
	Patience time.Duration
	// Span is searched for counters.
	Span        influx.Range
	Out, Status io.Writer
}

// visit holds the state of one run of doctor.
type visit struct {
	*Request
	telegraf *install.Telegraf
	user     install.User
	// hookup is nil unless Telegraf runs a processor. settings is also nil if that processor's config cannot be read.
	hookup   *install.Hookup
	settings *stream.Settings
	faults   int
}

// level is the result of one check.
type level int

const (
	fine level = iota
	advice
	fault
)

var levelWords = map[level]string{fine: "ok", advice: "advice", fault: "FAULT"}

// report writes one line, and the remedy under it.
func (v *visit) report(l level, finding, remedy string) {
	if l == fault {
		v.faults++
	}
	text := fmt.Sprintf("%-7s%s\n", levelWords[l], finding)
	if remedy != "" {
		text += "       -> " + remedy + "\n"
	}
	_, _ = io.WriteString(v.Out, text) // the exit code tells the result too
}

func (v *visit) ok(format string, args ...any) { v.report(fine, fmt.Sprintf(format, args...), "") }

// fail reports an error, whose remedy follows its last semicolon.
func (v *visit) fail(subject string, err error) {
	finding, remedy := err.Error(), ""
	if at := strings.LastIndex(finding, "; "); at >= 0 {
		finding, remedy = finding[:at], finding[at+2:]
	}
	v.report(fault, subject+": "+finding, remedy)
}

// Run makes the checks and returns the number of faults. It skips a check that depends on one that failed.
func (r *Request) Run(ctx context.Context) (faults int) {
	v := &visit{Request: r, telegraf: r.Machine.Telegraf(), user: r.Machine.User(install.TelegrafUser)}
	v.checkTelegraf()
	v.checkStateFolder()
	if client := v.checkServers(ctx); client != nil {
		defer client.Close()
		v.checkHealth(ctx, client)
		v.checkLinks(ctx, client)
	}
	v.checkGrafana()
	return v.faults
}

// examples names the first few of some things.
func examples(names []string) string {
	const shown = 3
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	text := strings.Join(names[:min(len(names), shown)], ", ")
	if len(names) > shown {
		text += fmt.Sprintf(" and %d more", len(names)-shown)
	}
	return text
}

func (v *visit) checkStateFolder() {
	if v.settings == nil {
		return
	}
	if v.settings.StateFile == "" {
		v.report(advice, "State: there is no state_file, so a restart empties the windows",
			fmt.Sprintf("set state_file = %q in %s", install.StateFile, v.configName()))
		return
	}
	path := v.Machine.Resolve(v.settings.StateFile)
	folder := filepath.Dir(path)
	obstacle := v.user.Obstacle(folder, install.Write|install.Run)
	if obstacle == "" && install.Exists(path) {
		obstacle = v.user.Obstacle(path, install.Read)
	}
	info, err := os.Stat(folder)
	switch {
	case err != nil || !info.IsDir():
		v.report(fault, "State: the folder "+folder+" is not there", fmt.Sprintf("sudo install -d -m 750 -o %s %s", v.user.Name, folder))
	case obstacle != "":
		v.report(fault, fmt.Sprintf("State: %s is closed to Telegraf's user, so a restart empties the windows", obstacle),
			fmt.Sprintf("sudo chown -R %s %s && sudo chmod u+rwx %[2]s", v.user.Name, folder))
	default:
		v.ok("State: Telegraf's user can write to %s", folder)
	}
}

func (v *visit) checkGrafana() {
	datasource := v.Machine.Path(install.GrafanaDatasource)
	text, _ := os.ReadFile(datasource) // a file that we cannot read is not public
	hasToken := regexp.MustCompile(`(?m)^\s*(httpHeaderValue1:\s*"?Token|password:)\s*"?[^\s"$]`).Match(text)
	isMissing := func(place string) bool { return !install.Exists(v.Machine.Path(place)) }
	switch {
	case isMissing(install.GrafanaFolder):
		v.report(advice, "Grafana: it is not on this machine", "for the dashboards and alert rules, run 'heavytail setup --grafana-only' where it is")
	case slices.ContainsFunc([]string{install.GrafanaDatasource, install.GrafanaProvider, install.GrafanaRules}, isMissing):
		v.report(advice, "Grafana: it lacks heavytail's datasource, dashboards or alert rules", "sudo heavytail setup")
	case hasToken && install.IsPublic(datasource):
		v.report(fault, "Grafana: any user can read the token in "+datasource, "sudo chown grafana "+datasource+" && sudo chmod 600 "+datasource)
	default:
		v.ok("Grafana: the datasource, the dashboards and the alert rules are provisioned")
	}
}
