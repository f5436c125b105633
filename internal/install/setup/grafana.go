package setup

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/heavytail/heavytail"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/line"
)

// GrafanaTokenVariable holds a token that can only read, for Grafana to use in place of the processor's.
const GrafanaTokenVariable = "INFLUX_READ_TOKEN"

// datasourceText sends the token in a header, which InfluxDB 1.8, 2 and 3 all take. The alert rules depend on the uid.
const datasourceText = `# 'heavytail setup' writes this file, unless you have edited it.
# Every Grafana user can send any query with this token, so it should be one that only reads.
apiVersion: 1
datasources:
  - name: heavytail
    uid: heavytail-influxdb
    type: influxdb
    access: proxy
    url: %s
    jsonData:
      version: InfluxQL
      dbName: %s
      httpMode: POST
      httpHeaderName1: Authorization
      tlsAuthWithCACert: %t
    secureJsonData:
      httpHeaderValue1: %s
      tlsCACert: %s
`

const providerText = `# 'heavytail setup' writes this file, unless you have edited it.
apiVersion: 1
providers:
  - name: heavytail
    folder: heavytail
    type: file
    options:
      path: %s
`

// quoteYAML doubles the dollar sign, which Grafana would take for the start of a variable. A string of JSON is one of YAML too.
func quoteYAML(text string) string {
	quoted, _ := json.Marshal(strings.ReplaceAll(text, "$", "$$")) // which never fails for a string
	return string(quoted)
}

func shipped(path string) string {
	text, err := heavytail.Shipped.ReadFile(path)
	if err != nil {
		panic(err) // the build has left out a file
	}
	return string(text)
}

// planGrafana adds its files, if it is on this machine.
func (p *plan) planGrafana() error {
	m := p.Machine
	if !install.Exists(m.Path(install.GrafanaFolder)) {
		p.note("Grafana is not on this machine. To get the dashboards and alert rules, run setup on its machine with --grafana-only.")
		return nil
	}
	var authority []byte
	if p.Server.CAFile != "" {
		var err error
		if authority, err = os.ReadFile(p.Server.CAFile); err != nil {
			return err
		}
	}
	database, policy, _ := strings.Cut(p.Server.Bucket, "/")
	token := cmp.Or(p.GrafanaToken, p.Server.Token)
	datasource := file{
		path:     m.Path(install.GrafanaDatasource),
		text:     fmt.Sprintf(datasourceText, quoteYAML(p.Server.URL), quoteYAML(database), authority != nil, quoteYAML("Token "+token), quoteYAML(string(authority))),
		isSecret: true,
		owner:    new(m.User(install.GrafanaUser)),
	}
	// A later run without the variable must not replace a token that only reads with one that writes.
	if p.GrafanaToken != "" || !install.Exists(datasource.path) {
		p.want(datasource)
		if token != "" && p.GrafanaToken == "" {
			p.note("Grafana gets the same token, and lets each of its users send any query with it. For one that only reads, set %s.", GrafanaTokenVariable)
		}
	}
	if policy != "" {
		const advice = "Grafana reads the default retention policy of %s, so %s must be that. " +
			"On InfluxDB 2, a bucket with a slash in its name is no default until 'influx v1 dbrp create --default' makes it one."
		p.note(advice, line.Excerpt(database), line.Excerpt(policy))
	}
	dashboards, err := heavytail.Shipped.ReadDir("dashboards/json")
	for _, entry := range dashboards {
		p.want(file{path: filepath.Join(m.Path(install.DashboardFolder), entry.Name()), text: shipped("dashboards/json/" + entry.Name())})
	}
	p.want(file{path: m.Path(install.GrafanaProvider), text: fmt.Sprintf(providerText, quoteYAML(m.Path(install.DashboardFolder)))})
	p.want(file{path: m.Path(install.GrafanaRules), text: shipped("dashboards/alerting/heavytail.json")})
	return err
}
