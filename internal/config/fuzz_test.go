package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/synth/catalog"
)

// oddValues has each form that TOML knows, and the edges of each.
var oddValues = []string{
	"2025-01-01", "10:00:00", "[2025-01-01]", "[[2025-01-01]]", "{a = 2025-01-01}", "true", "''", "'1ns'", "'-1s'", "'65535d'",
	"0", "-1", "1", "nan", "inf", "5e-324", "1e308", "9223372036854775807",
	"[]", "[[]]", "[[], [1]]", "[0]", "[nan]", "[[0]]", "[[nan]]", "['']", "{}", "[{}]", "[{}, 1]", "[{after = '1s'}]",
}

// FuzzConfig reads its text as a file, and each of its lines as a --set.
func FuzzConfig(f *testing.F) {
	for _, seed := range []string{
		"model=onoff\nmix=[2025-01-01]",
		input + "model = 'onoff'\nmix = [{sources = 2, alpha_on = 1.4}]\n[inputs.heavytail.tags]\nsite = 'a'",
		input + "profile = [1, 2]\nprofile_period = '1h'\n[[inputs.heavytail.schedule]]\nafter = '1h'\nalpha_on = 1.2",
		input + "model = 'map'\nd0 = [[-2, 1], [1, -3]]\nd1 = [[1, 0], [0, 2]]",
		input + "model = 'farima'\nar = [0.5]\nma = [0.1]\nd = 0.2",
		input + "model = 'fbndp'\nrate = 100\nhurst = 0.8\nonset = '1s'\nslot = '10ms'",
		processor + "counters = ['bytes_*', 'if[HC]*']\nwindow = 512\nseason = '12h'\nhurst_methods = ['dfa']",
	} {
		f.Add(seed)
	}
	path := filepath.Join(f.TempDir(), "c.toml")
	f.Fuzz(func(t *testing.T, text string) {
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		file, err := config.Load(path, nil)
		require.True(t, err != nil || len(file.Inputs) > 0 || file.Processor != nil)

		if table, err := config.Assignments(strings.Split(strings.TrimPrefix(text, input), "\n")); err == nil {
			spec, err := synth.Decode(table)
			require.True(t, err != nil || spec.Model != nil)
		}
	})
}

// A fuzzer seldom spells a key, so each key is also given each odd value.
func TestNoValueOfAnyKeyPanics(t *testing.T) {
	try := func(keys []strict.Key, decode func(strict.Table) error, given ...string) {
		for _, key := range strict.Names(keys) {
			for _, value := range oddValues {
				table, err := config.Assignments(append(given, key+"="+value))
				require.NoError(t, err)
				require.NotPanics(t, func() { err = decode(table) }, "%s %s=%s", given, key, value)
				require.NotContains(t, fmt.Sprint(err), "%!", "%s %s=%s", given, key, value)
			}
		}
	}
	decodeInput := func(table strict.Table) error {
		_, err := synth.Decode(table)
		return err
	}
	try(strict.KeysOf(new(synth.Spec)), decodeInput)
	for _, entry := range catalog.Entries {
		try(entry.Keys(entry.New()), decodeInput, "model="+entry.Name)
	}
	settings, err := stream.Decode(nil)
	require.NoError(t, err)
	try(slices.Concat(strict.KeysOf(settings), strict.KeysOf(settings.Mapping), strict.KeysOf(settings.Estimation)), func(table strict.Table) error {
		_, err := stream.Decode(table)
		return err
	})
}
