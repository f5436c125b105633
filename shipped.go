// Package heavytail holds the files that the command installs. The plugins are under inputs and processors, and the mathematics under model.
package heavytail

import "embed"

// Shipped has the default configs, the dashboards and the alert rules, under their paths in the repository.
// It is exported for heavytail's own use; other programs should not need it.
//
//go:embed deploy/lrd.toml deploy/baseline.toml dashboards/json dashboards/alerting
var Shipped embed.FS
