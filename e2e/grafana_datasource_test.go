//go:build e2e

package e2e_test

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/influx"
)

// datasource is the first in a file that provisions Grafana.
type datasource struct {
	UID, URL, User string
	Data           struct {
		Database string `yaml:"dbName"`
		Method   string `yaml:"httpMode"`
		Header   string `yaml:"httpHeaderName1"`
	} `yaml:"jsonData"`
	Secure map[string]string `yaml:"secureJsonData"`
}

func readDatasource(t *testing.T, text string, env map[string]string) datasource {
	var file struct{ Datasources []datasource }
	require.NoError(t, yaml.Unmarshal([]byte(text), &file))
	d := file.Datasources[0]
	expand := func(value string) string {
		return os.Expand(value, func(name string) string {
			if name == "$" {
				return name
			}
			return env[name]
		})
	}
	d.URL, d.User, d.Data.Database = expand(d.URL), expand(d.User), expand(d.Data.Database)
	for key, value := range d.Secure {
		d.Secure[key] = expand(value)
	}
	return d
}

// client has its queries sent on as Grafana would send them: by that method, with those credentials, and not in chunks.
// Only the times still come back in nanoseconds, where Grafana asks for milliseconds.
func (d datasource) client(t *testing.T) *influx.Client {
	require.Equal(t, http.MethodPost, d.Data.Method)
	grafana := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		form := url.Values{"q": {r.In.URL.Query().Get("q")}}.Encode()
		r.SetURL(must(url.Parse(d.URL)))
		r.Out.URL.RawQuery = url.Values{"db": {d.Data.Database}, "epoch": {"ns"}}.Encode()
		r.Out.Method = d.Data.Method
		r.Out.Body, r.Out.ContentLength = io.NopCloser(strings.NewReader(form)), int64(len(form))
		r.Out.Header = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}
		if d.User != "" {
			r.Out.SetBasicAuth(d.User, d.Secure["password"])
		}
		if d.Data.Header != "" {
			r.Out.Header.Set(d.Data.Header, d.Secure["httpHeaderValue1"])
		}
	}, ErrorLog: log.New(io.Discard, "", 0)}) // some tests stop InfluxDB
	t.Cleanup(grafana.Close)
	return must(influx.New(influx.Config{URL: grafana.URL, Bucket: d.Data.Database}))
}

// throughGrafana gives a client of the shipped datasource, with a token that only reads.
func throughGrafana(t *testing.T, db *stack.InfluxDB) *influx.Client {
	token := must(db.Reader(t.Context()))
	user, password, _ := strings.Cut(token, ":")
	file := "grafana/datasource-influxdb1.yaml"
	if onRealServers {
		file = "grafana/datasource-influxdb2.yaml"
	}
	env := map[string]string{"INFLUX_URL": db.URL, "INFLUX_BUCKET": stack.Database, "INFLUX_TOKEN": token, "INFLUX_USER": user, "INFLUX_PASSWORD": password}
	return readDatasource(t, shipped(t, file), env).client(t)
}
