// Package statefile keeps one process's state in a file that is replaced
// atomically, and never overwrites a file it could not read.
package statefile

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// ErrInUse means that another process holds the file.
var ErrInUse = errors.New("is in use by another process. If this is telegraf --test or --once beside the running service, " +
	"the config is not at fault: stop the service first, or test a copy without state_file. " +
	"Otherwise give each processor its own state_file")

// ErrUnusable marks content that is damaged or of an unknown version.
var ErrUnusable = errors.New("cannot be used")

const (
	// lockWait covers a predecessor that is closing its file, and still reports a real second process promptly.
	lockWait  = time.Second
	lockRetry = 50 * time.Millisecond
)

// File is a state file. It is not safe for concurrent use.
type File struct {
	path string
	lock *flock.Flock
	// unreadable is why the file must not be written.
	unreadable error
}

// New does not touch the disk.
func New(path string) *File { return &File{path: path, lock: flock.New(path + ".lock")} }

// Lock claims the file, waiting a moment for a predecessor that is still exiting.
// The system drops the claim when the process ends, however it ends.
func (f *File) Lock() error {
	if err := makeFolder(filepath.Dir(f.path)); err != nil {
		return err
	}
	if !f.lock.Locked() {
		f.prepareLock()
	}
	ctx, cancel := context.WithTimeout(context.Background(), lockWait)
	defer cancel()
	_, err := f.lock.TryLockContext(ctx, lockRetry)
	if errors.Is(err, context.DeadlineExceeded) {
		return ErrInUse
	}
	return err
}

// Close gives up the claim.
func (f *File) Close() error { return f.lock.Close() }

// Load passes the content, if there is any, to decode. What that finds
// [ErrUnusable] is set aside under another name, and so is a file that only root can read.
func (f *File) Load(decode func(io.Reader) error) error {
	info, err := os.Stat(f.path)
	switch {
	case err != nil && !errors.Is(err, fs.ErrPermission):
		return nil // absent; Save reports a path that cannot exist
	case err != nil:
	case !info.Mode().IsRegular():
		err = errors.New("not a regular file")
	case f.lock.Locked() && isLeftByRoot(f.path):
		err = fmt.Errorf("%w: only root can read it, as after telegraf --test as root", ErrUnusable)
	case info.Size() > 0:
		err = f.read(decode)
	}
	if errors.Is(err, ErrUnusable) {
		aside := f.path + ".unusable-" + time.Now().UTC().Format("20060102T150405.000000000")
		if os.Rename(f.path, aside) == nil {
			return fmt.Errorf("%w; it is kept as %s", err, aside)
		}
	}
	if err != nil {
		f.unreadable = fmt.Errorf("cannot be read, and is left as it is: %w", err)
	}
	return f.unreadable
}

func (f *File) read(decode func(io.Reader) error) error {
	file, err := os.Open(f.path)
	if err != nil {
		return err
	}
	defer file.Close()
	return decode(bufio.NewReaderSize(file, 1<<16))
}

// Save replaces the content. A crash at any point leaves the old or the new, whole.
func (f *File) Save(encode func(io.Writer) error) error {
	if f.unreadable != nil {
		return f.unreadable
	}
	if err := f.Lock(); err != nil {
		return err
	}
	temporary := f.path + ".tmp"
	_ = os.Remove(temporary)
	err := f.writeSynced(temporary, encode)
	if err == nil {
		err = os.Rename(temporary, f.path)
	}
	if err != nil {
		_ = os.Remove(temporary)
		return err
	}
	if dir, err := os.Open(filepath.Dir(f.path)); err == nil {
		_ = dir.Sync() // not every system can sync a directory
		_ = dir.Close()
	}
	return nil
}

// writeSynced makes a new file, and returns once its content is on the disk.
func (f *File) writeSynced(path string, encode func(io.Writer) error) error {
	file, err := f.create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(file, 1<<18)
	err = encode(w)
	if err == nil {
		err = errors.Join(w.Flush(), file.Sync())
	}
	return errors.Join(err, file.Close())
}
