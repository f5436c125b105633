package release

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

const (
	// inputsDir has configs that between them set every key, to a value that only its type can hold,
	// and those that earlier releases shipped.
	inputsDir = "testdata/inputs"
	// configsDir has the configs that the release shipped, each named after its path.
	configsDir = releasedDir + "/configs"

	inputSample     = "inputs-heavytail-sample.conf"
	processorSample = "processors-lrd-sample.conf"
)

var (
	// commentedKey is a setting that a sample config shows but does not make.
	commentedKey = regexp.MustCompile(`(?m)^( +)# `)
	// outsideKey is a setting that would make a run touch a file or a server.
	outsideKey = regexp.MustCompile(`(?m)^ *(state_file|warm_start_url) *=.*$`)
	// exampleKey is a setting that a sample config shows with a value that is not its default.
	exampleKey = regexp.MustCompile(`(?m)^ *(profile|profile_period) *=.*$`)
	// modelKeyRow gives a key and its default in the output of models --markdown.
	modelKeyRow = regexp.MustCompile("(?m)^\\| `(\\w+)` \\| (.*?) \\|")
)

func uncommented(config string) string { return commentedKey.ReplaceAllString(config, "$1") }

func selfContained(config string) string { return outsideKey.ReplaceAllString(config, "") }

// recordConfigs replaces the copies of the configs that the release ships.
func recordConfigs() error {
	if err := os.RemoveAll(configsDir); err != nil {
		return err
	}
	checkout := os.DirFS(tree())
	for _, pattern := range []string{"deploy/*.toml", "deploy/*/*.toml", "e2e/demo/*.toml", "*/*/sample.conf"} {
		paths, err := fs.Glob(checkout, pattern)
		if err != nil {
			return err
		}
		for _, path := range paths {
			text, err := fs.ReadFile(checkout, path)
			if err != nil {
				return err
			}
			if err := writeFile(filepath.Join(configsDir, strings.ReplaceAll(path, "/", "-")), string(text)); err != nil {
				return err
			}
		}
	}
	return nil
}

// releasedConfigs returns, by name, the text of each config that the release accepted.
func releasedConfigs(t *testing.T) map[string]string {
	configs := map[string]string{}
	for _, dir := range []string{inputsDir, configsDir} {
		entries, err := os.ReadDir(dir)
		require.NoError(t, err)
		for _, entry := range entries {
			configs[entry.Name()] = readFile(t, dir, entry.Name())
		}
	}
	for _, sample := range []string{inputSample, processorSample} {
		configs["uncommented-"+sample] = uncommented(readFile(t, configsDir, sample))
	}
	return configs
}

func TestConfigsAreAccepted(t *testing.T) {
	t.Parallel()
	for name, config := range releasedConfigs(t) {
		_, complaint, err := try(t, "", "check", "--config", testkit.WriteFile(t, name, config))
		assert.NoError(t, err, "%s is refused: %s", name, complaint)
	}
}

func TestModelKeysKeepTheirDefaults(t *testing.T) {
	t.Parallel()
	now := facts{}
	for _, section := range strings.Split(run(t, "", "models", "--markdown"), "\n## `")[1:] {
		model, _, _ := strings.Cut(section, "`")
		for _, row := range modelKeyRow.FindAllStringSubmatch(section, -1) {
			key, value := row[1], row[2]
			if _, err := toml.Decode("value = "+value, new(map[string]any)); err != nil {
				value = "unset" // the default is given in words, which may change
			}
			now[model+" "+key] = value
		}
	}
	checkKept(t, "model-keys.txt", now)
	if recording() {
		checkEveryKeyIsSet(t, now)
	}
}

// checkEveryKeyIsSet compares the configs in inputsDir with the keys that the release lists.
func checkEveryKeyIsSet(t *testing.T, modelKeys facts) {
	keysOf := func(configs ...string) facts {
		var file map[string]map[string][]map[string]any
		_, err := toml.Decode(strings.Join(configs, "\n"), &file)
		require.NoError(t, err)
		keys := facts{}
		for _, block := range file["inputs"]["heavytail"] {
			model, _ := block["model"].(string)
			for key := range block {
				keys["input "+key] = ""
				keys[model+" "+key] = ""
			}
		}
		for _, block := range file["processors"]["lrd"] {
			for key := range block {
				keys["processor "+key] = ""
			}
		}
		return keys
	}
	set := keysOf(
		readFile(t, inputsDir, "every-model.toml"),
		readFile(t, inputsDir, "every-processor-key.toml"),
		readFile(t, inputsDir, "link-processor-keys.toml"),
	)
	sampled := keysOf(uncommented(readFile(t, configsDir, inputSample)), uncommented(readFile(t, configsDir, processorSample)))
	assert.Empty(t, modelKeys.addedSince(set), "set these keys in %s", inputsDir)
	assert.Empty(t, sampled.addedSince(set), "set these keys in %s", inputsDir)
}

// The sample configs show the defaults, so spelling them out must make no difference.
func TestSampleConfigsStillShowTheDefaults(t *testing.T) {
	t.Parallel()
	sample := readFile(t, configsDir, inputSample)
	defaults := exampleKey.ReplaceAllString(uncommented(sample), "")
	// The sample's seed is only an example too.
	if generate(t, sample, "--seed", "1") != generate(t, defaults, "--seed", "1") {
		t.Errorf("a default differs from that in %s", inputSample)
	}

	sample = readFile(t, configsDir, processorSample)
	input := linkLines(t, 3*defaultWindow, steady)
	byDefault := process(t, sample, input)
	spelledOut := process(t, selfContained(uncommented(sample)), input)
	// Where an estimate falls among the lines that pass through depends on timing.
	if sortedLines(byDefault) != sortedLines(spelledOut) {
		t.Errorf("a default differs from that in %s", processorSample)
	}
}

func sortedLines(text string) string {
	return strings.Join(slices.Sorted(strings.Lines(text)), "")
}
