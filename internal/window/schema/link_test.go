package schema_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/window/schema"
)

func TestIdentify(t *testing.T) {
	snmp := map[string]string{"host": "poller", "source": "r1", "ifName": "Gi0/1", "index": "3", "ifAlias": "uplink"}
	require.Equal(t, schema.Link{Device: "r1", Port: "Gi0/1", Direction: "in"}, schema.Identify("interface", snmp, "ifHCInOctets"))
	snmp["vrf"] = "blue"
	require.Equal(t, schema.Link{Device: "r1", Port: "Gi0/1 vrf=blue", Direction: "out"}, schema.Identify("interface", snmp, "ifHCOutOctets"))
	require.Equal(t, schema.Link{Port: "nginx", Direction: "requests"}, schema.Identify("nginx", nil, "requests"))
}
