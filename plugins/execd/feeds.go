package execd

import (
	"maps"
	"os"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/synth"
)

// folderInterval is how often the config's folder is looked at, so that a new twin needs no restart of Telegraf.
const folderInterval = 2 * time.Second

// feeds are those of a config, and of the files that its folder holds at present.
type feeds struct {
	path  string
	files map[string]*feedFile

	lookedAt   time.Time
	lastFailed bool
}

// feedFile has no blocks if it could not be read.
type feedFile struct {
	modified time.Time
	specs    []*synth.Spec
	running  []*synth.Feed
}

func startFeeds(path string) (*feeds, error) {
	f := &feeds{path: path, files: map[string]*feedFile{}}
	return f, f.start(path, time.Time{})
}

func (f *feeds) start(path string, modified time.Time) error {
	file := &feedFile{modified: modified}
	f.files[path] = file
	var others []*synth.Spec
	for _, other := range f.files {
		others = append(others, other.specs...)
	}
	specs, err := config.FurtherInputs(path, nil, others)
	if err != nil {
		return err
	}
	file.specs = specs
	for _, spec := range specs {
		feed, err := spec.StartLive(time.Now())
		if err != nil {
			return err
		}
		file.running = append(file.running, feed)
	}
	return nil
}

// followFolder starts, restarts and stops feeds as their files come, change and go. A bad file costs only its own blocks.
func (f *feeds) followFolder(log childlog.Logger) {
	if time.Since(f.lookedAt) < folderInterval {
		return
	}
	f.lookedAt = time.Now()
	paths, err := config.FolderFiles(f.path)
	if err != nil && !f.lastFailed {
		log.Warnf("%v", err)
	}
	if f.lastFailed = err != nil; f.lastFailed {
		return
	}
	maps.DeleteFunc(f.files, func(path string, _ *feedFile) bool { return path != f.path && !slices.Contains(paths, path) })
	for _, path := range paths {
		info, err := os.Stat(path)
		if known := f.files[path]; err != nil || known != nil && known.modified.Equal(info.ModTime()) {
			continue
		}
		if err := f.start(path, info.ModTime()); err != nil {
			log.Warnf("%v", err)
		}
	}
}

// all gives the feeds in the order of their files' paths.
func (f *feeds) all() (all []*synth.Feed) {
	for _, path := range slices.Sorted(maps.Keys(f.files)) {
		all = append(all, f.files[path].running...)
	}
	return all
}
