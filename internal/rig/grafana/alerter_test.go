package grafana_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/grafana"
)

const ruleText = `{
	"title": "High", "condition": "fires", "interval": "1m",
	"annotations": {"summary": "{{ with $values.last }}{{ $labels.port }}={{ .Value }}{{ end }}"},
	"data": [
		{"model": {"refId": "query", "query": "SELECT 1"}},
		{"model": {"refId": "last", "type": "reduce", "reducer": "last", "expression": "query"}},
		{"model": {"refId": "fires", "type": "threshold", "expression": "last", "conditions": [{"evaluator": {"type": "gt", "params": [5]}}]}}
	]
}`

// The answers of a server, beside those such as "a=9", which give a port's value.
const (
	nothing = "nothing"
	failure = "failure"
)

// scriptedServer gives one of the answers to each query.
func scriptedServer(t *testing.T, answers []string) *influx.Client {
	script := make(chan string, len(answers))
	for _, answer := range answers {
		script <- answer
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		switch answer := <-script; answer {
		case failure:
			w.WriteHeader(http.StatusServiceUnavailable)
		case nothing:
			_, _ = fmt.Fprint(w, `{"results":[{}]}`)
		default:
			port, value, _ := strings.Cut(answer, "=")
			_, _ = fmt.Fprintf(w, `{"results":[{"series":[{"name":"m","tags":{"port":%q},"columns":["time","v"],"values":[[0,%s]]}]}]}`, port, value)
		}
	}))
	t.Cleanup(server.Close)
	client, err := influx.New(influx.Config{URL: server.URL, Bucket: "telegraf"})
	require.NoError(t, err)
	return client
}

func TestAlerterCarriesState(t *testing.T) {
	cases := []struct {
		name, settings string
		answers, want  []string
	}{
		{
			name:     "NoData keeps the words of a rule that did not fire",
			settings: `{"noDataState": "Alerting"}`,
			answers:  []string{"a=1", nothing, "a=2"},
			want:     []string{"1m High fires a=1", "2m High ends a=2"},
		},
		{
			name:     "NoData can end an alert at once",
			settings: `{"noDataState": "OK"}`,
			answers:  []string{"a=9", nothing},
			want:     []string{"0m High fires a=9", "1m High ends a=9"},
		},
		{
			name:     "a series ends when it is missing twice",
			settings: `{}`,
			answers:  []string{"a=9", "b=1", "a=8", "b=1", "b=1"},
			want:     []string{"0m High fires a=9", "4m High ends a=8"},
		},
		{
			name:     "Error ends an alert and sends it again",
			settings: `{"execErrState": "Error"}`,
			answers:  []string{"a=9", failure, failure, "a=9"},
			want:     []string{"0m High fires a=9", "1m DatasourceError fires ", "2m High ends a=9", "3m DatasourceError ends ", "3m High fires a=9"},
		},
		{
			name:     "KeepLast sends nothing",
			settings: `{"execErrState": "KeepLast"}`,
			answers:  []string{"a=9", failure, failure, failure, "a=9"},
			want:     []string{"0m High fires a=9"},
		},
		{
			name:     "a pending alert begins anew after a break",
			settings: `{"for": "1m"}`,
			answers:  []string{"a=9", "a=1", "a=8", "a=7"},
			want:     []string{"3m High fires a=7"},
		},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			var rule grafana.Rule
			require.NoError(t, json.Unmarshal([]byte(ruleText), &rule))
			require.NoError(t, json.Unmarshal([]byte(c.settings), &rule))
			start := time.Unix(0, 0)
			end := start.Add(time.Duration(len(c.answers)-1) * time.Minute)
			notices, err := grafana.NewAlerter([]grafana.Rule{rule}, start).RunUntil(t.Context(), scriptedServer(t, c.answers), end)
			require.NoError(t, err)
			var got []string
			for _, notice := range notices {
				verb := "fires"
				if notice.IsResolved {
					verb = "ends"
				}
				got = append(got, fmt.Sprintf("%.0fm %s %s %s", notice.Time.Sub(start).Minutes(), notice.Title, verb, notice.Annotations["summary"]))
			}
			require.Equal(t, c.want, got)
		})
	}
}
