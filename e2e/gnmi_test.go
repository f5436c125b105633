//go:build e2e

package e2e_test

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/openconfig/gnmi/proto/gnmi"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

// router is a gNMI target that sends an hour of counters at once: one as a
// number, and one as the string that JSON_IETF makes of 64 bits.
type router struct {
	gnmi.UnimplementedGNMIServer
}

// replyStyles are the ways in which devices begin the path of a reply. Each is a port of the router.
var replyStyles = []struct{ port, origin, firstElement string }{
	{"Ethernet1", "openconfig", "interfaces"},
	{"Ethernet2", "openconfig-interfaces", "interfaces"},
	{"Ethernet3", "", "openconfig-interfaces:interfaces"},
	{"Ethernet4", "openconfig", "openconfig-interfaces:interfaces"},
	{"Ethernet5", "", "interfaces"},
}

func (router) Subscribe(stream gnmi.GNMI_SubscribeServer) error {
	for _, style := range replyStyles {
		prefix := &gnmi.Path{Origin: style.origin, Elem: []*gnmi.PathElem{
			{Name: style.firstElement}, {Name: "interface", Key: map[string]string{"name": style.port}}, {Name: "state"}, {Name: "counters"},
		}}
		if err := sendCounters(stream, prefix); err != nil {
			return err
		}
	}
	<-stream.Context().Done()
	return nil
}

func sendCounters(stream gnmi.GNMI_SubscribeServer, prefix *gnmi.Path) error {
	leaf := func(name string) *gnmi.Path { return &gnmi.Path{Elem: []*gnmi.PathElem{{Name: name}}} }
	total := uint64(1 << 50)
	for i, count := range truth.Scale(truth.ExactFGN(0.7, 360, testkit.Rand(1)), 1e7, 1e5) {
		total += uint64(count)
		if err := stream.Send(&gnmi.SubscribeResponse{Response: &gnmi.SubscribeResponse_Update{Update: &gnmi.Notification{
			Timestamp: testkit.Epoch.Add(time.Duration(i) * 10 * time.Second).UnixNano(), Prefix: prefix,
			Update: []*gnmi.Update{
				{Path: leaf("in-octets"), Val: &gnmi.TypedValue{Value: &gnmi.TypedValue_UintVal{UintVal: total}}},
				{Path: leaf("out-octets"), Val: &gnmi.TypedValue{Value: &gnmi.TypedValue_JsonIetfVal{JsonIetfVal: fmt.Appendf(nil, `"%d"`, total)}}},
			},
		}}}); err != nil {
			return err
		}
	}
	return nil
}

func TestGNMI(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	server := grpc.NewServer()
	gnmi.RegisterGNMIServer(server, router{})
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()

	db := startInfluxDB(t)
	telegraf := startTelegraf(t, db, stack.Telegraf{
		Inputs: strings.Replace(shipped(t, "gnmi.conf"), "tls_enable = true", "", 1),
		Env:    []string{"GNMI_TARGET=" + listener.Addr().String(), "GNMI_USERNAME=u", "GNMI_PASSWORD=p"},
	})
	for _, style := range replyStyles {
		for _, signal := range []string{"in_octets", "out_octets"} {
			where := ` FROM lrd WHERE origin = 'ifcounters' AND "name" = '` + style.port + `' AND signal = '` + signal + `'`
			await(t, telegraf, db, "SELECT count(hurst)"+where, 2)
			require.InEpsilon(t, 1e6, scalar(t, db, "SELECT last(mean_rate)"+where), 0.01)
		}
	}
}
