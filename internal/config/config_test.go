package config_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

const input, processor = "[[inputs.heavytail]]\n", "[[processors.lrd]]\n"

func TestMistakesAreRefusedWithKeyAndRemedy(t *testing.T) {
	for text, want := range map[string]string{
		input + "alpha_onn = 1.5":                               `unknown key "alpha_onn"; did you mean "alpha_on"?`,
		input + "alpha_on = 1":                                  "alpha_on = 1 is out of range; use a value in (1, 10]",
		input + "alpha_off = 0.5":                               "alpha_off = 0.5 is out of range",
		input + "sources = 0":                                   "sources = 0 is out of range",
		input + "sources = 2000000":                             "sources = 2000000 is out of range",
		input + "sources = 1.5":                                 "sources = 1.5 has the wrong form; use a whole number",
		input + "slot = 10":                                     `slot = 10 has the wrong form; use a duration in quotes`,
		input + `slot = "0s"`:                                   `slot = "0s" is out of range`,
		input + `model = "chian"`:                               `did you mean "chain"?`,
		input + "hurst = 0.8":                                   "hurst belongs to another model (frp",
		input + `name = "a\nb"`:                                 "cannot be stored as a tag",
		input + "[[inputs.heavytail.schedule]]\nalpha_on = 1.2": "schedule entry 1: after must be",
		input + "[[inputs.heavytail.schedule]]\nafter = '1h'\nalpha_on = 1":     "schedule entry 1: alpha_on = 1 is out of range",
		processor + "sensitivity = 'max'":                                       `use "low", "normal" or "high"`,
		processor + "hurst_methods = ['wittle']":                                `did you mean "whittle"?`,
		processor + "season = 'yearly'":                                         `use "daily", "weekly"`,
		input + "model = 'ar'\nd = 0.2":                                         "d belongs to another model (farima",
		input + "model = 'ar'\nar = [0.5, 0.6]":                                 "ar = [0.5 0.6] is unstable",
		input + "model = 'mmpp'\ngenerator = [[-1, 2], [1, -1]]":                "generator is not a valid matrix: row 1 sums to 1",
		input + "model = 'mmpp'\nrates = [1, 2, 3]":                             "give it 3 rows of 3 numbers",
		input + "model = 'map'\nd0 = [[-1, 0], [0, -1]]\nd1 = [[1, 0], [0, 1]]": "groups that never meet",
		input + "model = 'modulated'\ntransitions = [[0.5, 0.6], [1, 0]]":       "make it sum to 1",
		input + "model = 'supfrp'\nrate = 1\nonset = '1ms'":                     "onset = 0.001s cannot be reached",
		input + "model = 'fbndp'\nrate = 1\nonset = '1ms'":                      "onset = 0.001s cannot be reached",
		input + "model = 'fbndp'\nrate = 1e9\nonset = '1s'":                     "events a slot",
		input + "model = 'fbndp'\nrate = 5\ncutoff = '1s'":                      "not by a part or a mix",
		input + "model = 'fsndp'\nonset = '2h'":                                 "horizon above it",
		input + "model = 'trains'\nload = 0.95\npacket_sizes = [64]":            "use a load below 0.762",
		input + "model = 'onoff'\nmix = [{alpha_on = 0.5}]":                     "mix entry 1: alpha_on = 0.5",
		input + "model = 'onoff'\nmix = [{alfa = 2}]":                           `mix entry 1: unknown key "alfa"; use one of: sources`,
		input + "model = 'onoff'\nmix = [{}, {alpha_onn = 2}]":                  `mix entry 2: unknown key "alpha_onn"; did you mean "alpha_on"?`,
		input + "model = 'onoff'\nmix = [{interval = 2}]":                       `mix entry 1: unknown key "interval"`,
		input + "model = 'onoff'\nmix = [{sources = 'x'}]":                      `mix entry 1: sources = "x" has the wrong form; use a whole number`,
		input + "model = 'onoff'\nmix = [2025-01-01]":                           "a table with keys from: sources",
		input + input: "give each its own name",
		processor + "rates = ['a']\ncounts = ['a']":                          `"a" is in both counts and rates`,
		processor + "[[processors.lrd.link]]\nport = 'a'":                    "link entry 1: speed is missing",
		processor + "[[processors.lrd.link]]\nspeed = 200":                   "speed = 200 is out of range; give it in bits per second",
		processor + "[[processors.lrd.link]]\nspeed = '200M'":                `speed = "200M" has the wrong form`,
		processor + "[[processors.lrd.link]]\nspeed = 2e8\nprot = 'a'":       `link entry 1: unknown key "prot"; did you mean "port"?`,
		processor + "[[processors.lrd.link]]\nspeed = 2e8\nport = '[a'":      `port = "[a" is a bad pattern`,
		processor + "[[processors.lrd.link]]\nspeed = 2e8\ndirection = 'rx'": `direction = "rx" matches no link; use "in" or "out"`,
		processor + "windw = 512":                                            `did you mean "window"?`,
		processor + "window = 0":                                             "window = 0 is out of range",
		processor + "window = 2000000000":                                    "window = 2000000000 is out of range",
		processor + "window = 100\nmin_samples = 200":                        "min_samples = 200 is out of range; use 32 to 100",
		processor + "max_series = 0":                                         "max_series = 0 is out of range",
		processor + `counters = "bytes"`:                                     "use a list in square brackets",
		processor + "counters = []":                                          "both empty",
		processor + "counters=['a']\ncounts=['a']":                           "in both counters and counts",
		processor + `namepass = ["net"]`:                                     "move it to the execd block",
		processor + processor:                                                "keep one",
		"[processors.lrd]":                                                   "needs double brackets",
		"[[inputs.heavytial]]":                                               `did you mean "inputs.heavytail"?`,
		"window = 5":                                                         "outside any block",
		"":                                                                   "has no block",
		"[[":                                                                 "not valid TOML",
	} {
		_, err := config.Load(testkit.WriteFile(t, "c.toml", text), nil)
		require.ErrorContains(t, err, want, text)
	}
	_, err := config.Load(filepath.Join(t.TempDir(), "absent.toml"), nil)
	require.ErrorContains(t, err, "check the path")
}

func TestConfigsAsEditorsSaveThem(t *testing.T) {
	text := input + "name = \"Zürich\"\nsource_rate = 2\n"
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		encoded, err := unicode.UTF16(order, bom).NewEncoder().String(text)
		require.NoError(t, err)
		return encoded
	}
	for _, saved := range []string{
		text, "\ufeff" + text, strings.ReplaceAll(text, "\n", "\r\n"),
		utf16(unicode.LittleEndian, unicode.UseBOM), utf16(unicode.BigEndian, unicode.UseBOM), utf16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		specs, err := config.Inputs(testkit.WriteFile(t, "c.toml", saved), nil)
		require.NoError(t, err)
		require.Equal(t, "Zürich", specs[0].Name)
	}
}
