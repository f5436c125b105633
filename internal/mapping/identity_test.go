package mapping_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/window/schema"
)

func identify(series, field string) schema.Identity {
	measurement, tags, _ := line.Series(series).Split()
	return mapping.Identify(measurement, tags, field)
}

func TestEachInputGivesTheSameDevicePortAndDirections(t *testing.T) {
	for _, c := range []struct{ series, in, out string }{
		{"net,host=r1,interface=p1", "bytes_recv", "bytes_sent"},
		{"interface,host=c,source=r1,ifName=p1,index=3", "ifHCInOctets", "ifHCOutOctets"},
		{"snmp,host=c,agent_host=r1,hostname=x,ifDescr=p1", "ifInOctets", "ifOutOctets"},
		{"interface,host=r1,source=127.0.0.1,ifName=p1", "ifHCInOctets", "ifHCOutOctets"},
		{"ifcounters,host=c,source=r1,name=p1", "in_octets", "out_octets"},
		{"oc:interfaces/interface,source=r1,name=p1", "state/counters/in_octets", "state/counters/out_octets"},
		{"ifstats,source=r1,interface_name=p1,subscription=s", "bytes_received", "bytes_sent"},
		{"/interfaces/,host=c,device=r1,/interfaces/interface/@name=p1", "/interfaces/interface/in-octets", "/interfaces/interface/out-octets"},
		{"prometheus,host=c,url=http://r1:9100/metrics,device=p1", "node_network_receive_bytes_total", "node_network_transmit_bytes_total"},
		{"prometheus,host=r1,url=http://localhost:9100/metrics,device=p1", "node_network_receive_bytes_total", "node_network_transmit_bytes_total"},
		{`prometheus,host=c,url=http://localhost:9116/snmp?module\=if_mib&target\=r1,ifName=p1`, "ifHCInOctets", "ifHCOutOctets"},
		{`prometheus,host=c,url=http://exporter:9116/snmp?target\=tcp%3A%2F%2Fr1%3A1161,ifName=p1`, "ifHCInOctets", "ifHCOutOctets"},
		{"docker_container_net,host=r1,container_name=p1,network=eth0", "rx_bytes", "tx_bytes"},
		{"kubernetes_pod_network,host=c,node_name=r1,pod_name=p1", "rx_bytes", "tx_bytes"},
		{"win_net,host=r1,instance=p1", "Bytes_Received_persec", "Bytes_Sent_persec"},
	} {
		in, out := identify(c.series, c.in), identify(c.series, c.out)
		require.Equal(t, schema.Identity{Device: "r1", Port: "p1", Direction: "in", Source: in.Source}, in, c.series)
		require.Equal(t, schema.Identity{Device: "r1", Port: "p1", Direction: "out", Source: in.Source}, out, c.series)
	}
	in := identify("node_network_receive_bytes_total,instance=r1,device=p1", "counter")
	out := identify("node_network_transmit_bytes_total,instance=r1,device=p1", "counter")
	require.Equal(t, schema.Identity{Device: "r1", Port: "p1", Direction: "out", Source: in.Source}, out)
}

func TestOtherSeriesAreNamedToo(t *testing.T) {
	require.Equal(t, schema.Identity{Device: "unnamed", Port: "nginx", Direction: "requests", Source: "nginx.requests"}, identify("nginx", "requests"))
	require.Equal(t, "packets_recv", identify("net,interface=a", "packets_recv").Direction, "in is kept for bits")
	require.Equal(t,
		schema.Identity{Device: "synthetic on c", Port: "baseline", Direction: "synthetic", Source: "model=chain heavytail.count"},
		identify("heavytail,host=c,model=chain,name=baseline", "count"))
	require.Equal(t, "twin", identify("heavytail,name=x,twin_port=p1", "count").Direction)
}

func TestAnEditedAliasKeepsTheIdentity(t *testing.T) {
	require.Equal(t,
		identify("interface,source=r1,ifName=p1,ifAlias=old", "ifHCInOctets"),
		identify("interface,source=r1,ifName=p1,ifAlias=new", "ifHCInOctets"))
}

func TestSeriesOfOneShapeNeverMerge(t *testing.T) {
	keys := []string{"host", "source", "agent_host", "ifName", "index", "interface_name", "name", "vrf", "model", "url"}
	fields := []string{"ifHCInOctets", "ifHCOutOctets", "ifInOctets", "in_octets", "sub/in_octets", "ifInErrors"}
	testkit.Check(t, func(t *rapid.T) {
		values := rapid.SampledFrom([]string{"a", "b", "1", "01", "localhost", "http://a:1", "http://a:2"})
		tags, other := map[string]string{}, map[string]string{}
		shape := rapid.SliceOfDistinct(rapid.SampledFrom(keys), rapid.ID).Draw(t, "keys")
		for _, key := range shape {
			tags[key] = values.Draw(t, key)
			other[key] = tags[key]
		}
		field := rapid.SampledFrom(fields).Draw(t, "field")
		otherField := field
		if len(shape) == 0 || rapid.Bool().Draw(t, "by field") {
			otherField = rapid.SampledFrom(fields).Filter(func(f string) bool { return f != field }).Draw(t, "other field")
		} else {
			// A further key would make another shape, and an identity does not say which key named its device or port.
			key := rapid.SampledFrom(shape).Draw(t, "changed")
			other[key] = values.Filter(func(v string) bool { return v != tags[key] }).Draw(t, "other value")
		}
		require.NotEqual(t, mapping.Identify("m", tags, field), mapping.Identify("m", other, otherField))
	})
}
