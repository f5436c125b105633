package statefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Root runs a processor too, with `telegraf --test`. What it leaves must not lock the service out.

const rootID = 0

// owner is a user and a group.
type owner struct{ user, group int }

// OwnerOf gives the user and the group of a file, on systems that have such.
func OwnerOf(path string) (user, group int, known bool) {
	o, known := ownerOf(path)
	return o.user, o.group, known
}

// serviceOwner is the owner of the first of these paths that is not root's. It reports false unless this process runs as root.
func serviceOwner(paths ...string) (owner, bool) {
	if os.Geteuid() != rootID {
		return owner{}, false
	}
	for _, path := range paths {
		if o, known := ownerOf(path); known && o.user != rootID {
			return o, true
		}
	}
	return owner{}, false
}

// makeFolder makes a folder and its parents. Root gives each to the owner of the one above.
func makeFolder(path string) error {
	parent := filepath.Dir(path)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || parent == path {
		return nil // using it reports what is wrong with it
	}
	if err := makeFolder(parent); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o750); err != nil {
		if errors.Is(err, fs.ErrExist) {
			return nil
		}
		return err
	}
	if o, known := serviceOwner(parent); known {
		_ = os.Lchown(path, o.user, o.group) // not every file system has owners
	}
	return nil
}

// create makes a file that must not exist. Root gives it to the owner of the state file, or else of its folder.
func (f *File) create(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	if o, known := serviceOwner(f.path, filepath.Dir(f.path)); known {
		_ = file.Chown(o.user, o.group) // not every file system has owners
	}
	return file, nil
}

// prepareLock makes a lock file that the service can open. Locking reports what fails here.
func (f *File) prepareLock() {
	path := f.lock.Path()
	if isLeftByRoot(path) {
		_ = os.Remove(path)
	}
	file, err := f.create(path)
	if err != nil {
		return
	}
	if o, known := ownerOf(path); known && o.user == rootID {
		_ = file.Chmod(0o644) // it is empty, and whoever can read it can lock it
	}
	_ = file.Close()
}

// isLeftByRoot reports whether a file is root's and closed to this process.
func isLeftByRoot(path string) bool {
	if o, known := ownerOf(path); !known || o.user != rootID {
		return false
	}
	file, err := os.Open(path)
	if err == nil {
		_ = file.Close()
	}
	return errors.Is(err, fs.ErrPermission)
}
