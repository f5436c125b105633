package setup

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/line"
)

// ledgerFile is closed to others, as it has the checksum of the token.
const ledgerFile = install.ConfigFolder + "/.written-by-setup"

// ledger remembers what setup has written, so that it can tell its own files from those that a user has edited.
type ledger struct {
	path string
	// Sums holds the checksum of each text that was written. It is saved before the file is, so that an interruption cannot make a file look edited.
	Sums []string
	// Filling is the link whose past is being written.
	Filling line.Series `json:",omitzero"`
}

func readLedger(machine install.Machine) (*ledger, error) {
	l := &ledger{path: machine.Path(ledgerFile)}
	text, err := os.ReadFile(l.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return l, nil
	case err != nil:
		return nil, withRemedy(err)
	}
	_ = json.Unmarshal(text, l) // if it is damaged, all files count as edited
	return l, nil
}

func (l *ledger) save() error {
	text, err := json.Marshal(l)
	if err != nil {
		return err
	}
	return file{path: l.path, text: string(text), isSecret: true}.write()
}

func sumOf(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

// file is one that setup wants to be there.
type file struct {
	path, text string
	// shipped is the text that the package installs at this path. A file with that text does not count as edited.
	shipped  string
	isSecret bool
	// owner, unless it is nil, is given the file.
	owner *install.User
}

// state says how the file on disk compares with the wanted one.
type state int

const (
	absent state = iota
	current
	outdated
	edited
)

func (l *ledger) stateOf(f file) (state, error) {
	raw, err := os.ReadFile(f.path)
	text := string(raw)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return absent, nil
	case err != nil:
		return edited, withRemedy(err)
	case text == f.text:
		return current, nil
	case slices.Contains(l.Sums, sumOf(text)), text == f.shipped && text != "":
		return outdated, nil
	}
	return edited, nil
}

// put writes a file, whatever is there.
func (l *ledger) put(f file) error {
	if sum := sumOf(f.text); !slices.Contains(l.Sums, sum) {
		l.Sums = append(l.Sums, sum)
		if err := l.save(); err != nil {
			return err
		}
	}
	return f.write()
}

// The services must be able to read what root has written, whatever root's umask.
const (
	folderMode = 0o755
	publicMode = 0o644
)

// write replaces the file whole. It is closed to others from its first byte, and is opened afterwards unless it is secret.
func (f file) write() error {
	folder := filepath.Dir(f.path)
	if err := makeFolder(folder); err != nil {
		return withRemedy(err)
	}
	hidden, err := os.CreateTemp(folder, ".heavytail-*")
	if err != nil {
		return withRemedy(err)
	}
	_, err = hidden.WriteString(f.text)
	if !f.isSecret {
		err = cmp.Or(err, hidden.Chmod(publicMode))
	}
	err = cmp.Or(err, hidden.Sync(), hidden.Close(), giveTo(f.owner, hidden.Name()))
	if err == nil {
		err = os.Rename(hidden.Name(), f.path)
	}
	if err != nil {
		_ = os.Remove(hidden.Name())
	}
	return withRemedy(err)
}

func makeFolder(path string) error {
	if install.Exists(path) {
		return nil
	}
	if err := makeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	return cmp.Or(os.Mkdir(path, folderMode), os.Chmod(path, folderMode))
}

func giveTo(owner *install.User, path string) error {
	if owner == nil || owner.ID == os.Geteuid() {
		return nil
	}
	return os.Lchown(path, owner.ID, owner.GroupIDs[0])
}

func withRemedy(err error) error {
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("%w; run setup with sudo", err)
	}
	return err
}
