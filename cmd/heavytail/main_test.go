package main

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/synth/catalog"
)

func execute(stdin string, args ...string) (stdout string, err error) {
	var out, log bytes.Buffer
	root := newRoot()
	root.SetArgs(args)
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&out)
	root.SetErr(&log)
	err = root.Execute()
	return out.String(), err
}

func succeed(t *testing.T, args ...string) string {
	t.Helper()
	out, err := execute("", args...)
	require.NoError(t, err)
	return out
}

func TestGenerateIsReproducibleInEveryFormat(t *testing.T) {
	generate := func(more ...string) string {
		return succeed(t, append(strings.Fields("generate --model chain --set sources=20 --set source_rate=10 --slots 50 --slot 10s"), more...)...)
	}
	values := strings.Fields(generate("--seed", "7"))
	require.Len(t, values, 50)
	require.Equal(t, values, strings.Fields(generate("--seed", "7")))
	require.NotEqual(t, values, strings.Fields(generate("--seed", "8")))
	require.True(t, strings.HasPrefix(generate("--seed", "7", "--format", "csv"), "time,count\n2025-01-01T00:00:10Z,"+values[0]+"\n"))
	require.True(t, strings.HasPrefix(generate("--seed", "7", "--format", "lp"),
		"heavytail,model=chain,name=baseline count="+values[0]+"i,total="+values[0]+"i,sources=20i,source_rate=10 1735689610000000000\n"))
}

func TestGenerateKeepsNamesAsText(t *testing.T) {
	path := testkit.WriteFile(t, "c.toml", "[[inputs.heavytail]]\nname = '=1+1'\n[[inputs.heavytail]]\nname = 'a,\"b'\n")
	out := succeed(t, "generate", "--config", path, "--slots", "1", "--format", "csv")
	require.Contains(t, out, "Z,'=1+1,")
	require.Contains(t, out, `Z,"a,""b",`)
}

func TestBadCommandsSayWhy(t *testing.T) {
	for command, want := range map[string]string{
		"generate --model chain --slots 5 --set alpha_on=0.9":                                     "alpha_on = 0.9 is out of range",
		"generate --model chain --slots 5 --set sorces=3":                                         `did you mean "sources"?`,
		"generate --model chain --slots 5 --set sources":                                          "write --set key=value",
		"generate --model chain --slots 5 --format xml":                                           "use values, csv or lp",
		"generate --model chain --slots -1":                                                       "use 1 or more",
		"generate --slots 5":                                                                      "[config model] is required",
		"check --config absent.toml":                                                              "check the path",
		"backfill synthetic --model chain --bucket b --from soon":                                 "an age such as 12h",
		"backfill synthetic --model chain --bucket b --from 1h --url http://u:secret@127.0.0.1:1": "must not hold credentials",
	} {
		_, err := execute("", strings.Fields(command)...)
		require.ErrorContains(t, err, want, command)
		require.NotContains(t, err.Error(), "secret")
	}
}

func TestShippedConfigsPassCheck(t *testing.T) {
	for _, path := range []string{"deploy/baseline.toml", "deploy/lrd.toml", "deploy/docker/lrd.toml", "e2e/demo/baseline.toml"} {
		require.Contains(t, succeed(t, "check", "--config", testkit.Root()+"/"+path), "is valid")
	}
}

func TestEveryModelIsListed(t *testing.T) {
	doc, err := os.ReadFile(testkit.Root() + "/docs/models.md")
	require.NoError(t, err)
	for _, entry := range catalog.Entries {
		require.Contains(t, string(doc), "`"+entry.Name+"`")
	}
	require.Contains(t, succeed(t, "models", "--markdown"), "| `alpha_on` | 1.5 | (1, 10] |")
	require.Regexp(t, `alpha_on +1.5 +\(1, 10\]`, succeed(t, "models", "chain"))
}

func TestEveryModelGeneratesAtItsDefaults(t *testing.T) {
	for _, entry := range catalog.Entries {
		out := succeed(t, "generate", "--model", entry.Name, "--slots", "20", "--format", "lp")
		require.Len(t, testkit.Parse(t, out, "heavytail"), 20)
		require.NotEmpty(t, testkit.Parse(t, out, "heavytail_theory"))
		require.Equal(t, entry.Name == "trains", strings.Contains(out, "packets="))
	}
}
