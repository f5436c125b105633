package release

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const releasedDir = "testdata/released"

// facts maps a subject, such as a flag or a field, to its description, which may be
// empty. A snapshot holds one on each line, as "subject: description".
type facts map[string]string

// addType notes a type of the subject. A subject seen with several types lists them
// all, and so differs from one that always has the same.
func (f facts) addType(subject, kind string) {
	if f[subject] == "" {
		f[subject] = kind
		return
	}
	kinds := append(strings.Split(f[subject], " or "), kind)
	slices.Sort(kinds)
	f[subject] = strings.Join(slices.Compact(kinds), " or ")
}

func (f facts) subjects() []string { return slices.Sorted(maps.Keys(f)) }

func (f facts) String() string {
	var b strings.Builder
	for _, subject := range f.subjects() {
		b.WriteString(strings.TrimSuffix(subject+": "+f[subject], ": ") + "\n")
	}
	return b.String()
}

// snapshot returns the release's facts. When recording, those are the present ones.
func snapshot(t *testing.T, name string, now facts) facts {
	t.Helper()
	path := filepath.Join(releasedDir, name)
	if recording() {
		require.NoError(t, writeFile(path, now.String()))
	}
	released := facts{}
	for row := range strings.Lines(readFile(t, path)) {
		subject, description, _ := strings.Cut(strings.TrimSpace(row), ": ")
		released[subject] = description
	}
	require.NotEmpty(t, released, "%s is empty", path)
	return released
}

// checkKept fails for each fact of a snapshot that no longer holds, and returns the snapshot.
func checkKept(t *testing.T, name string, now facts) facts {
	t.Helper()
	released := snapshot(t, name, now)
	for _, subject := range released.subjects() {
		description, kept := now[subject]
		if !kept {
			t.Errorf("%s: dropped: %s", name, subject)
		} else if description != released[subject] {
			t.Errorf("%s: changed: %s\nreleased: %s\nnow:      %s", name, subject, released[subject], description)
		}
	}
	return released
}

// addedSince lists the subjects that the release did not have.
func (f facts) addedSince(released facts) []string {
	return slices.DeleteFunc(f.subjects(), func(subject string) bool {
		_, old := released[subject]
		return old
	})
}
