package window_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window"
)

func TestAPackedAssessmentComesBackWhole(t *testing.T) {
	slots := &window.Slots{Values: truth.Scale(truth.ExactFGN(0.8, 4096, testkit.Rand(1)), 1e6, 1e5), Length: time.Second}
	e := series.Whole(settingsWith(t, nil), slots)
	require.True(t, e.Hurst.Known())
	packed := e.Pack(nil, 7)

	// A later release may have values that this one does not know.
	unknown := []byte{1, 2, 3, 4, 2, 'h', 'i'}
	got, fingerprint := window.Unpack(append(packed, unknown...))
	require.EqualValues(t, 7, fingerprint)
	require.Equal(t, fmt.Sprintf("%+v", *e), fmt.Sprintf("%+v", got))

	got, _ = window.Unpack(packed[:len(packed)-1])
	require.Zero(t, got)
}
