package dataset

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestBinaryFormatsComeBeforeTextFormats(t *testing.T) {
	for i := 1; i < len(formats); i++ {
		require.False(t, !formats[i-1].Binary && formats[i].Binary, "formats[%d] would be given decoded text", i)
	}
}
