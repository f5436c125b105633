package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Folder holds further files of input blocks, which belong to a config: baseline.d for baseline.toml.
func Folder(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) + ".d" }

// FolderFiles lists the paths of those files, in order. There need be no folder.
func FolderFiles(path string) (paths []string, err error) {
	entries, err := os.ReadDir(Folder(path))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("folder %s cannot be read (%w); let this user read it, or remove it", Folder(path), errors.Unwrap(err))
	}
	for _, entry := range entries {
		// Telegraf's own folder takes only the second ending. Editors and copies leave hidden files.
		ending := filepath.Ext(entry.Name())
		if (ending == ".toml" || ending == ".conf") && !strings.HasPrefix(entry.Name(), ".") {
			paths = append(paths, filepath.Join(Folder(path), entry.Name()))
		}
	}
	return paths, nil
}

// InputsWithFolder is [Inputs] for a config and then each file of its folder.
func InputsWithFolder(path string, overrides strict.Table) ([]*synth.Spec, error) {
	all, err := Inputs(path, overrides)
	if err != nil {
		return nil, err
	}
	files, err := FolderFiles(path)
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		more, err := FurtherInputs(file, overrides, all)
		if err != nil {
			return nil, err
		}
		all = append(all, more...)
	}
	return all, nil
}

// FurtherInputs is [Inputs] for a file whose blocks must not repeat the others. It may have none, as when they are commented out.
func FurtherInputs(path string, overrides strict.Table, others []*synth.Spec) ([]*synth.Spec, error) {
	specs, err := Inputs(path, overrides)
	if errors.Is(err, errNoBlock) && len(others) > 0 {
		return nil, nil
	}
	for _, spec := range specs {
		for _, other := range others {
			if spec.Name == other.Name && spec.Series(schema.InputMeasurement) == other.Series(schema.InputMeasurement) {
				return nil, fmt.Errorf("config %s: another file has a block with name = %q, and the two would overwrite each other; rename or remove one", path, spec.Name)
			}
		}
	}
	return specs, err
}
