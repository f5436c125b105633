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

// render gives the text of each generated file, by its path.
func render() (map[string][]byte, error) {
	files := map[string][]byte{}
	builders := map[string]*dashboard.DashboardBuilder{"fleet": fleetBoard(), "link": linkBoard(), "compare": compareBoard()}
	for name, builder := range builders {
		board, err := builder.Build()
		if err != nil {
			return nil, err
		}
		setPanelIDsAndVersions(&board)
		showButtons(&board)
		files["json/"+name+".json"], err = indented(board)
		if err != nil {
			return nil, err
		}
	}
	rules, err := alertRules()
	if err != nil {
		return nil, err
	}
	files["alerting/heavytail.json"], err = indented(rules)
	return files, err
}

func setPanelIDsAndVersions(board *dashboard.Dashboard) {
	var id uint32
	set := func(panel *dashboard.Panel) {
		id++
		panel.Id = new(id)
		// Without a version Grafana takes a panel for an old one, and migrates it.
		panel.PluginVersion = new(grafanaVersion)
	}
	for _, item := range board.Panels {
		if item.Panel != nil {
			set(item.Panel)
			continue
		}
		id++
		item.RowPanel.Id = id
		for i := range item.RowPanel.Panels {
			set(&item.RowPanel.Panels[i])
		}
	}
}

// showButtons undoes the SDK's default, which hides them in a menu.
func showButtons(board *dashboard.Dashboard) {
	for i := range board.Links {
		board.Links[i].Placement = nil
	}
	for i := range board.Annotations.List {
		board.Annotations.List[i].Placement = nil
	}
}

func indented[T dashboard.Dashboard | ruleFile](value T) ([]byte, error) {
	text, err := json.MarshalIndent(value, "", "  ")
	return append(text, '\n'), err
}
