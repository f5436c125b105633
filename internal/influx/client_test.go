package influx_test

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/influx"
)

func write(t *testing.T, patience time.Duration, handler http.HandlerFunc) error {
	server := httptest.NewServer(handler)
	defer server.Close()
	client, err := influx.New(influx.Config{URL: server.URL, Bucket: "b", Token: "s3cret", Patience: patience})
	require.NoError(t, err)
	defer client.Close()
	return client.Write(t.Context(), []byte("m f=1 1\n"))
}

func TestABusyServerIsRetried(t *testing.T) {
	var calls atomic.Int32
	require.NoError(t, write(t, time.Minute, func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader([]int{503, 429, 204}[calls.Add(1)-1])
	}))
	require.EqualValues(t, 3, calls.Load())
}

func TestATokenThatIsEchoedStaysOutOfErrors(t *testing.T) {
	for _, status := range []int{400, 401, 404, 422, 502} {
		err := write(t, 0, func(w http.ResponseWriter, r *http.Request) { http.Error(w, r.Header.Get("Authorization"), status) })
		require.Error(t, err)
		require.NotContains(t, err.Error(), "s3cret")
	}
}
