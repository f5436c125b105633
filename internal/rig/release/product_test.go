package release

import (
	"flag"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
)

var (
	recordFrom  = flag.String("record", "", "record the snapshots from the release in this `checkout`, given as an absolute path")
	releaseName = flag.String("release", "", "with -record, the `name` of that release")

	// binary is where the command under test is built.
	binary string
)

func TestMain(m *testing.M) {
	flag.Parse()
	if recording() {
		if *releaseName == "" || !filepath.IsAbs(*recordFrom) {
			log.Fatal("give -record an absolute path, and name the release with -release")
		}
		if err := recordConfigs(); err != nil {
			log.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "heavytail-release")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // a leftover temporary folder is no failure
	// Windows needs the suffix, and other systems do not mind it.
	binary = filepath.Join(dir, "heavytail.exe")
	m.Run()
}

func recording() bool { return *recordFrom != "" }

// tree is the checkout under test.
func tree() string {
	if recording() {
		return *recordFrom
	}
	return testkit.Root()
}

// statSources makes go test's cache depend on the whole tree. The cache sees the
// files that a test touches but not those that its child processes read, and would
// otherwise repeat an old pass after the product has changed.
var statSources = sync.OnceValue(func() error {
	return filepath.WalkDir(tree(), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if !entry.IsDir() {
			_, err = os.Lstat(path)
			return err
		}
		atTop := filepath.Dir(path) == tree()
		if atTop && slices.Contains([]string{".git", "bin", "dist"}, entry.Name()) {
			return filepath.SkipDir
		}
		return nil
	})
})

// goCommand prepares a run of the go tool in the checkout under test.
func goCommand(verb string, args ...string) *exec.Cmd {
	cmd := exec.Command("go", append([]string{verb, "-buildvcs=false"}, args...)...)
	cmd.Dir = tree()
	return cmd
}

var build = sync.OnceValues(func() ([]byte, error) {
	return goCommand("build", "-o", binary, "./cmd/heavytail").CombinedOutput()
})

// try runs the built command, whether or not that succeeds.
func try(t *testing.T, stdin string, args ...string) (stdout, stderr string, err error) {
	t.Helper()
	require.NoError(t, statSources())
	output, err := build()
	require.NoError(t, err, "building the command: %s", output)

	var out, messages strings.Builder
	cmd := exec.CommandContext(t.Context(), binary, args...)
	// Some flags take their defaults from these variables.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "INFLUX_") })
	cmd.Stdin = strings.NewReader(stdin)
	cmd.Stdout = &out
	cmd.Stderr = &messages
	err = cmd.Run()
	return out.String(), messages.String(), err
}

// run returns the output of a command that must succeed.
func run(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	stdout, stderr, err := try(t, stdin, args...)
	require.NoError(t, err, "heavytail %s: %s", strings.Join(args, " "), stderr)
	return stdout
}

// process returns what the processor makes of the input under a config, given as text.
func process(t *testing.T, config, input string) string {
	t.Helper()
	return run(t, input, "processor", "--config", testkit.WriteFile(t, "lrd.toml", config))
}

// generate returns the first slots of an input config, given as text, as line protocol.
func generate(t *testing.T, config string, flags ...string) string {
	t.Helper()
	path := testkit.WriteFile(t, "input.toml", config)
	return run(t, "", append([]string{"generate", "--config", path, "--format", "lp", "--slots", "16"}, flags...)...)
}

func readFile(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	require.NoError(t, err)
	return string(text)
}

func writeFile(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, []byte(text), 0o644)
}
