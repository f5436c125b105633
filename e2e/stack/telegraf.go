package stack

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Telegraf describes a run of the shipped deploy/telegraf.conf.
// It is exported for heavytail's own use; other programs should not need it.
type Telegraf struct {
	Root      string // the top of the repository
	Dir       string // for configs and logs
	Program   string // under bin/tools
	Heavytail string // the binary; bin/heavytail if empty
	Bucket    string // Database if empty

	// Inputs replaces the [[inputs.net]] line.
	Inputs string
	// Baseline replaces deploy/baseline.toml, unless empty.
	Baseline string
	// Processor holds lines to add to deploy/lrd.toml.
	Processor string
	// LaterConfig is a second config, loaded after the shipped one as those in telegraf.d are.
	LaterConfig string
	Env         []string
}

// Start runs Telegraf, flushing to db several times a second.
func (t Telegraf) Start(db *InfluxDB) (*Process, error) {
	files, err := t.configFiles()
	if err != nil {
		return nil, err
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(t.Dir, name), []byte(text), 0o600); err != nil {
			return nil, err
		}
	}
	env := append(db.Env(), "INFLUX_BUCKET="+cmp.Or(t.Bucket, Database))
	env = append(env, t.Env...)
	return Start(t.Dir, env, filepath.Join(t.Root, "bin", "tools", t.Program), "--config", "telegraf.conf", "--config", "later.conf")
}

// configFiles returns the shipped configs by name, changed for this run.
func (t Telegraf) configFiles() (map[string]string, error) {
	localPaths := strings.NewReplacer("/etc/heavytail", t.Dir, "/var/lib/heavytail", t.Dir)
	files := map[string]string{"later.conf": t.LaterConfig}
	for _, name := range []string{"telegraf.conf", "baseline.toml", "lrd.toml"} {
		text, err := os.ReadFile(filepath.Join(t.Root, "deploy", name))
		if err != nil {
			return nil, err
		}
		files[name] = localPaths.Replace(string(text))
	}
	files["baseline.toml"] = cmp.Or(t.Baseline, files["baseline.toml"])
	files["lrd.toml"] += t.Processor

	replacements := map[string]string{
		"/usr/bin/heavytail":     cmp.Or(t.Heavytail, filepath.Join(t.Root, "bin", "heavytail")),
		`flush_interval = "10s"`: "flush_interval = \"250ms\"\nmetric_batch_size = 10000\nmetric_buffer_limit = 1000000",
		"[[inputs.net]]":         t.Inputs,
	}
	for shipped, replacement := range replacements {
		if !strings.Contains(files["telegraf.conf"], shipped) {
			return nil, fmt.Errorf("deploy/telegraf.conf no longer holds %s", shipped)
		}
		files["telegraf.conf"] = strings.ReplaceAll(files["telegraf.conf"], shipped, replacement)
	}
	return files, nil
}
