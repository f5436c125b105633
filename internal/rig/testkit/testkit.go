// Package testkit holds what the tests of several packages share.
package testkit

import (
	"cmp"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/model/source"
)

// saltVariable names a number that is mixed into every seed, to show that no test passes only on its own.
const saltVariable = "HEAVYTAIL_SALT"

// Salt is 0 unless the environment gives another. It is read during a test, so that go test's cache depends on it.
func Salt() uint64 {
	salt, err := strconv.ParseUint(cmp.Or(os.Getenv(saltVariable), "0"), 10, 64)
	if err != nil {
		panic(saltVariable + " must be a whole number from 0 up: " + err.Error())
	}
	return salt
}

const seedStream = 0x7e57

// Rand returns a generator with a salted seed.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, seedStream+Salt())) }

// FixedRand ignores the salt. It is for input that must match a recorded file.
func FixedRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, seedStream)) }

// Generate returns the first slots of a model, at one second each.
func Generate(t testing.TB, model source.Model, slots int, seed uint64) []float64 {
	t.Helper()
	return GenerateWith(t, model, slots, Rand(seed))
}

// GenerateWith is [Generate] from a given generator.
func GenerateWith(t testing.TB, model source.Model, slots int, rng *rand.Rand) []float64 {
	t.Helper()
	stream, err := model.Start(time.Second, rng)
	require.NoError(t, err)
	x := make([]float64, slots)
	stream.Fill(x)
	return x
}

// Check runs a property test, from the salt unless -rapid.seed gives another.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		require.NoError(t, seed.Value.Set(strconv.FormatUint(1+Salt(), 10)))
	}
	rapid.Check(t, property)
}

// Root is the top of the repository.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// DataFile returns the path of a real data set. Without it the test is skipped,
// or fails if CI has been told where the data is.
func DataFile(t testing.TB, name string) string {
	t.Helper()
	return sharedFile(t, "HEAVYTAIL_DATA", "data", name)
}

// LinksIndex returns the path of the index of real links, on the terms of [DataFile].
func LinksIndex(t testing.TB) string {
	t.Helper()
	return sharedFile(t, "HEAVYTAIL_LINKS", "links", "index.csv")
}

// ExportFile returns the path of a sample of what a monitoring tool exports, on the terms of [DataFile].
func ExportFile(t testing.TB, name string) string {
	t.Helper()
	return sharedFile(t, "HEAVYTAIL_EXPORTS", "exports", name)
}

func sharedFile(t testing.TB, variable, defaultFolder, name string) string {
	t.Helper()
	dir, told := os.LookupEnv(variable)
	if !told {
		dir = filepath.Join("..", "shared", defaultFolder)
	}
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(Root(), dir)
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		if told && os.Getenv("CI") == "true" {
			t.Fatalf("%s is set, but: %v", variable, err)
		}
		t.Skipf("needs the data set %s; point %s at its folder (see docs/evidence/testing.md)", name, variable)
	}
	return path
}

// DataLines returns the lines of a real data set.
func DataLines(t testing.TB, name string) []string {
	t.Helper()
	text, err := os.ReadFile(DataFile(t, name))
	require.NoError(t, err)
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

// DataColumn returns the last column of a real data set, less its header.
func DataColumn(t testing.TB, name string) []float64 {
	t.Helper()
	var column []float64
	for i, line := range DataLines(t, name) {
		v, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ',')+1:]), 64)
		if i > 0 || err == nil {
			require.NoError(t, err)
			column = append(column, v)
		}
	}
	return column
}
