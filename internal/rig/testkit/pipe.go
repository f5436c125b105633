package testkit

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

// Pipe returns the ends of a pipe of the operating system, which are closed when the test ends.
func Pipe(t testing.TB) (read, write *os.File) {
	read, write, err := os.Pipe()
	require.NoError(t, err)
	t.Cleanup(func() {
		_ = read.Close()
		_ = write.Close()
	})
	return read, write
}
