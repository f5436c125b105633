// Command dashboards writes the Grafana dashboards and alert rules beside its
// source. 'make generate' runs it.
package main

import (
	"encoding/json"
	"log"
	"os"
	"path/filepath"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

func main() {
	files, err := render()
	if err != nil {
		log.Fatal(err)
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join("dashboards", name), text, 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

func render() (files map[string][]byte, err error) {
	files = map[string][]byte{}
	for name, builder := range map[string]*dashboard.DashboardBuilder{"fleet": fleet(), "link": link(), "compare": compare()} {
		board, err := builder.Build()
		if err != nil {
			return nil, err
		}
		for i, item := range board.Panels {
			if item.Panel == nil {
				item.RowPanel.Id = uint32(i + 1)
				continue
			}
			// Without a version Grafana takes a panel for an old one, and migrates it.
			item.Panel.Id, item.Panel.PluginVersion = new(uint32(i+1)), new(grafanaVersion)
		}
		if files["json/"+name+".json"], err = indented(board); err != nil {
			return nil, err
		}
	}
	rules, err := alertRules()
	if err == nil {
		files["alerting/heavytail.json"], err = indented(rules)
	}
	return files, err
}

func indented[T dashboard.Dashboard | ruleFile](value T) ([]byte, error) {
	text, err := json.MarshalIndent(value, "", "  ")
	return append(text, '\n'), err
}
