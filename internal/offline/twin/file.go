package twin

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/gofrs/flock"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Telegraf's user must be able to read what root has written, whatever root's umask.
const (
	folderMode = 0o755
	fileMode   = 0o644
)

const header = "# Made by 'heavytail twin', which changes this file again only with --refit. Edit it, or delete it to end the twin.\n"

// claim makes the folder if need be, and keeps a second run from making the same twins.
func claim(folder string) (*flock.Flock, error) {
	lock := flock.New(filepath.Join(folder, ".lock"))
	err := os.Mkdir(folder, folderMode)
	if err == nil {
		err = os.Chmod(folder, folderMode)
	}
	if err == nil || errors.Is(err, fs.ErrExist) {
		_, err = lock.TryLock()
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("the twins' folder %s cannot be written (%w); run this as a user who may, or give --config the input's config on another path",
			folder, cmp.Or(errors.Unwrap(err), err))
	case !lock.Locked():
		return nil, fmt.Errorf("another run is making twins in %s; wait until it ends", folder)
	}
	return lock, nil
}

// writeHidden gives the path of a file that the input passes over.
func writeHidden(folder, text string) (string, error) {
	file, err := os.CreateTemp(folder, ".twin-*")
	if err != nil {
		return "", err
	}
	_, err = file.WriteString(text)
	if err = cmp.Or(err, file.Chmod(fileMode), file.Close()); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return file.Name(), nil
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9]+`)

// writeNew gives the block a file under a name that none has. The file appears whole, as the input may look at any time.
func writeNew(folder, name, block string) error {
	const longestName = 100
	name = strings.Trim(unsafeInName.ReplaceAllString("twin "+name, "-"), "-")
	name = name[:min(len(name), longestName)]
	hidden, err := writeHidden(folder, header+block)
	if err != nil {
		return err
	}
	// Unlike a rename, a link never replaces a file.
	err = os.Link(hidden, filepath.Join(folder, name+".conf"))
	for n := 2; errors.Is(err, fs.ErrExist); n++ {
		err = os.Link(hidden, filepath.Join(folder, fmt.Sprintf("%s.%d.conf", name, n)))
	}
	return cmp.Or(err, os.Remove(hidden))
}

// replace puts the block in place of a file's, in one step.
func replace(path, block string) error {
	hidden, err := writeHidden(filepath.Dir(path), header+block)
	if err != nil {
		return err
	}
	return os.Rename(hidden, path)
}

// fileOf is the file in the config's folder that holds a block and no other. It is empty if there is none.
func fileOf(inputConfig string, spec *synth.Spec) (string, error) {
	paths, err := config.FolderFiles(inputConfig)
	for _, path := range paths {
		specs, _ := config.Inputs(path, nil) // all were read before, and one without blocks is not the one
		if len(specs) == 1 && specs[0].Series(schema.InputMeasurement) == spec.Series(schema.InputMeasurement) {
			return path, nil
		}
	}
	return "", err
}
