package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/BurntSushi/toml"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/rig/scenario"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/strict"
)

// bystanders have directions and bytes in their names, and are no ports.
var bystanders = []string{
	"diskio,host=c,name=sd{d}{p} read_bytes={in}i,write_bytes={out}i",
	"swap,host=c{d}{p} in={in}i,out={out}i",
	"docker_container_blkio,host=c,container_name=c{d}{p} io_service_bytes_recursive_read={in}i",
	"mysql,host=c,server=db{d}{p}:3306 bytes_received={in}i,bytes_sent={out}i",
	"nstat,host=c{d}{p},name=netstat IpExtInOctets={in}i,IpExtOutOctets={out}i",
	"elasticsearch_indices,host=c,node_name=n{d}{p} store_size_in_bytes={in}i",
	"interface_rx,host=c{d},instance=eth{p},type=if_octets value={in}",
	"interface_rx,host=c{d},instance=eth{p},type=if_packets value={out}",
	"backup,host=c{d}{p} bytes_sent={out}i",
}

func siteOf(polls int, templates ...string) string {
	return scenario.Site(templates, polls, time.Minute, testkit.Epoch, testkit.Rand(1))
}

func TestSetupGivesEachShapeItsEightLinks(t *testing.T) {
	for name, c := range map[string]struct {
		device, port string
		hasSpeed     bool
		templates    []string
	}{
		"inputs.net": {"r{d}", "eth{p}", true, []string{
			"net,host=r{d},interface=eth{p} bytes_recv={in}i,bytes_sent={out}i,packets_recv={in}i,drop_in=0i,speed=1000i",
			"ethtool,driver=igb,host=r{d},interface=eth{p} rx_bytes={in}i,tx_bytes={out}i,rx_queue_0_bytes={out}i,rx_long_byte_count={in}i",
		}},
		"two tables, of which one lacks the device's name": {"10.0.0.{d}", "e{p}", true, []string{
			"ifTable,agent_host=10.0.0.{d},host=c,ifDescr=e{p} ifInOctets={in.32}i,ifOutOctets={out.32}i,ifSpeed=1000000000i",
			"ifXTable,agent_host=10.0.0.{d},host=c,sysName=r{d},ifName=e{p} ifHCInOctets={in}i,ifHCOutOctets={out}i",
		}},
		"two tables with other names for the ports": {"r{d}", "Gi0/{p}", true, []string{
			"ifTable,host=c,sysName=r{d},index={p},ifDescr=GigabitEthernet0/{p} ifInOctets={in.32}i,ifOutOctets={out.32}i",
			"ifXTable,host=c,sysName=r{d},index={p},ifName=Gi0/{p} ifHCInOctets={in}i,ifHCOutOctets={out}i,ifHighSpeed=1000i",
		}},
		"two tables, of which one has both names": {"r{d}", "GigabitEthernet0/{p}", true, []string{
			"interface,source=r{d},ifDescr=GigabitEthernet0/{p} ifInOctets={in.32}i,ifOutOctets={out.32}i,ifSpeed=1000000000i",
			"interfaceX,source=r{d},ifDescr=GigabitEthernet0/{p},ifName=Gi0/{p} ifHCInOctets={in}i,ifHCOutOctets={out}i",
		}},
		"the speed in a table of its own": {"r{d}", "e{p}", true, []string{
			"counters,router=r{d},name=e{p} octets-rx={in}i,octets-tx={out}i", "state,router=r{d},name=e{p} link-speed=1000000i",
		}},
		"devices of one name": {"10.0.0.{d}", "ether{p}", false, []string{
			"snmp,agent_host=10.0.0.{d},host=c,hostname=MikroTik,if-name=ether{p} bytes-in={in}i,bytes-out={out}i",
		}},
		"ports of one name": {"r{d}", "Ethernet {p}", false, []string{
			"snmp,host=c,sysName=r{d},ifDescr=Ethernet,ifIndex={p} ifHCInOctets={in}i,ifHCOutOctets={out}i",
		}},
		"tags that say nothing": {"r{d}", "ge-0/0/{p}", false, []string{"stats,host=c,site=x,a=ge-0/0/{p},b=r{d} RXBYTES={in}i,TXBYTES={out}i"}},
		"node_exporter": {"r{d}", "eth{p}", true, []string{
			"prometheus,device=eth{p},host=c,url=http://r{d}:9100/metrics node_network_receive_bytes_total={in},node_network_transmit_bytes_total={out}",
			"prometheus,device=eth{p},host=c,url=http://r{d}:9100/metrics node_network_speed_bytes=125000000",
			"prometheus,device=sd{p},host=c,url=http://r{d}:9100/metrics node_disk_read_bytes_total={in}",
		}},
		"snmp_exporter, with metric_version 1": {"r{d}", "e{p}", true, []string{
			"ifHCInOctets,ifName=e{p},instance=r{d}:1,target=r{d} counter={in}", "ifHCOutOctets,ifName=e{p},instance=r{d}:1,target=r{d} counter={out}",
			"ifInOctets,ifName=e{p},instance=r{d}:1,target=r{d} counter={in.32}", "ifHighSpeed,ifName=e{p},instance=r{d}:1,target=r{d} gauge=1000",
		}},
		"Juniper": {"r{d}", "xe-0/0/{p}", true, []string{
			"/interfaces/,/interfaces/interface/@name=xe-0/0/{p},device=r{d},host=c,system_id=x{d} /interfaces/interface/state/counters/in-octets={in}i," +
				"/interfaces/interface/state/counters/out-octets={out}i,/interfaces/interface/state/high-speed=1000i",
		}},
		"IOS XR": {"r{d}", "Te0/0/0/{p}", true, []string{
			`Cisco-IOS-XR-infra-statsd-oper:infra-statistics/interfaces,interface_name=Te0/0/0/{p},path=x,source=r{d},subscription=s ` +
				`bytes_received="{in}",bytes_sent="{out}",input_data_rate={out.KiBps}i,bandwidth=1000000i`,
		}},
		"a rate beside its counter": {"r{d}", "Port {p}", true, []string{
			`usw_ports,device_name=r{d},name=Port\ {p},port_idx={p},source=https://u rx_bytes={in},rx_bytes-r={in.Bps},tx_bytes={out},tx_bytes-r={out.Bps},speed=1000`,
		}},
		"two tables that name only some ports alike": {"r{d}", "Gi{p}", false, []string{
			"interface,source=r{d},ifDescr=Gi1{p} ifInOctets={in.32}i", "interface,source=r{d},ifDescr=Gi1 ifInOctets=0i",
			"interfaceX,source=r{d},ifName=Gi{p} ifHCInOctets={in}i,ifHCOutOctets={out}i",
		}},
		"sysstat":           {"r{d}", "eth{p}", false, []string{"network,device=eth{p},host=r{d} rxKiB_per_s={in.KiBps},txKiB_per_s={out.KiBps}"}},
		"Proxmox":           {"r{d}", "eno{p}", false, []string{"system,host=r{d},instance=eno{p},object=nodes receive={in},transmit={out}"}},
		"rates in bits":     {"r{d}", "wan{p}", true, []string{"wan,firewall=r{d},link=wan{p} in_bps={in.bps},out_bps={out.bps},speed=1000000000i"}},
		"rates in megabits": {"r{d}", "wan{p}", false, []string{"wan,firewall=r{d},link=wan{p} download_mbps={in.Mbps},upload_mbps={out.Mbps}"}},
		"bytes of a poll":   {"r{d}", "e{p}", false, []string{"traffic,host=r{d},iface=e{p} rx_bytes={in.poll}i,tx_bytes={out.poll}i"}},
		"no unit":           {"r{d}", "e{p}", false, []string{"if_octets,host=r{d},instance=e{p} rx={in}i,tx={out}i"}},
		"raw counters of Windows": {"r{d}", "NIC {p}", true, []string{
			`win_net,host=r{d},instance=NIC\ {p},objectname=Network\ Interface Bytes_Received_persec_Raw={in}i,Bytes_Sent_persec_Raw={out}i,Current_Bandwidth_Raw=1000000000i`,
		}},
		"virtual machines": {"vm{d}", "400{p}", false, []string{
			"vsphere_vm_net,esxhostname=esx,host=c,interface=400{p},vcenter=vc,vmname=vm{d} received_average={in.KiBps}i,transmitted_average={out.KiBps}i",
		}},
		"containers": {"r{d}", "app{p}", false, []string{
			"docker_container_net,container_image=i,container_name=app{p},engine_host=r{d},host=r{d},network=eth0 rx_bytes={in}i,tx_bytes={out}i,rx_dropped=0i",
		}},
		"pods":      {"r{d}", "web ns{p}", false, []string{"kubernetes_pod_network,host=r{d},namespace=ns{p},node_name=r{d},pod_name=web rx_bytes={in}i,tx_bytes={out}i"}},
		"odd names": {`r "{d}"`, "a,{p}", false, []string{`my\ $net\,1,dev\=ice\ name=r\ "{d}",port=a\,{p} "in"\ bytes={in}i,"out"\ bytes={out}i`}},
	} {
		t.Run(name, func(t *testing.T) {
			sample := siteOf(140, slices.Concat(c.templates, bystanders)...)
			tables, err := execute(sample, "setup", "-")
			require.NoError(t, err)
			links := map[string]testkit.Point{}
			sources := map[string]bool{}
			for _, p := range testkit.Parse(t, processWith(t, tables, []string{sample}), "lrd_link") {
				links[p.Tags["link_device"]+"|"+p.Tags["link_port"]+"|"+p.Tags["link_direction"]] = p
				sources[fmt.Sprint(p.Tags)] = true
			}
			require.Len(t, sources, 8, tables)
			for n := range 8 {
				device, port, direction := 1+n/4, 1+n/2%2, []string{"in", "out"}[n%2]
				name := strings.NewReplacer("{d}", fmt.Sprint(device), "{p}", fmt.Sprint(port)).Replace(c.device + "|" + c.port + "|" + direction)
				require.Contains(t, slices.Collect(maps.Keys(links)), name, tables)
				// The mean of 128 polls that deviate by 8%.
				require.InEpsilon(t, scenario.SiteRate(device, port, direction), links[name].Float("mean_bps"), testkit.Sigmas*0.08/math.Sqrt(128), tables)
				require.Equal(t, c.hasSpeed, links[name].Float("speed_bps") == 1e9, tables)
			}
		})
	}
}

func TestSetupTakesOnePollOfTelegrafsTest(t *testing.T) {
	sample := "2025-01-01T00:00:00Z I! Loaded inputs: snmp\n" + siteOf(1,
		`> port,agent_host=10.0.0.{d},sysName=r{d},ifName=e{p},ifDescr=Eth{p} rx_octets={in}i,tx_octets={out}i,ifAlias="a",`+
			"ifInDiscards=0i,ifOutDiscards=3i,ifInErrors=0i,ifHighSpeed=1000i")
	tables, err := execute(sample, "setup", "-")
	require.NoError(t, err)
	require.Equal(t, `
# The sample has 4 ports on 2 devices.
# Guess: "rx_octets" is taken for a counter by its name, as the sample is too short or too quiet to show it.
# Guess: The tag "ifName" is taken for the port.
[[processors.lrd.watch]]
  measurement = "port"
  device = "sysName"
  port = "ifName"
  in = "rx_octets"
  out = "tx_octets"
  kind = "counter"
  unit = "bytes"
  drops_in = "ifInDiscards"
  drops_out = "ifOutDiscards"
  speed = "ifHighSpeed"
  description = "ifAlias"
`, tables)
}

func TestSetupTakesAnEditedTagForNoOtherPort(t *testing.T) {
	const template = "snmp,sysName=r{d},ifName=e{p},ifIndex=%d{p} ifHCInOctets={in}i"
	before := scenario.Site([]string{fmt.Sprintf(template, 1)}, 10, time.Minute, testkit.Epoch.Add(-10*time.Minute), testkit.Rand(1))
	tables, err := execute(before+siteOf(10, fmt.Sprintf(template, 2)), "setup", "-")
	require.NoError(t, err)
	require.Contains(t, tables, `port = "ifName"`)
}

func TestSetupSaysWhereItCannotTellPortsApart(t *testing.T) {
	for _, template := range []string{
		"snmp,sysName=r{d} ifHCInOctets={in}i",
		"snmp,sysName=r{d},ifDescr=Ethernet ifHCInOctets={in}i",
		"router,host=r{d}{p} wan1_rx_bytes={in}i,wan2_rx_bytes={out}i",
	} {
		tables, err := execute(siteOf(10, template), "setup", "-")
		require.NoError(t, err)
		require.Regexp(t, "# WARNING: .*cannot tell .* apart", tables, template)
	}
}

func TestSetupRefusesASampleWithoutPorts(t *testing.T) {
	for sample, want := range map[string]string{
		"":                            "holds no line protocol",
		"time,bytes\n1,2\n":           "holds no line protocol",
		siteOf(10, bystanders[:8]...): "looks like a port's traffic",
	} {
		tables, err := execute(sample, "setup", "-")
		require.ErrorContains(t, err, want)
		require.Empty(t, tables)
	}
}

func TestWhatSetupPrintsIsAValidConfig(t *testing.T) {
	name := rapid.SampledFrom([]string{
		"host", "source", "sysName", "ifName", "ifDescr", "index", "name", "url", "speed", "ifAlias", "x", `a\ "b"`, "$c", "d*",
		"rx_bytes", "tx_bytes", "ifInOctets", "ifHCInOctets", "in_bps", "rx", "rx_kb", "tx_dropped", "value", "ifSpeed", "description",
	})
	value := rapid.SampledFrom([]string{"1", "2", "eth0", "10.0.0.1", "1000"})
	testkit.Check(t, func(t *rapid.T) {
		var templates []string
		for range rapid.IntRange(1, 4).Draw(t, "lines") {
			template := rapid.SampledFrom([]string{"net", "m", "rx_bytes", "vsphere_net"}).Draw(t, "measurement")
			for _, key := range rapid.SliceOfNDistinct(name, 0, 4, rapid.ID).Draw(t, "tags") {
				template += "," + key + "=" + value.Draw(t, key) + rapid.SampledFrom([]string{"", "{d}", "{p}"}).Draw(t, "number")
			}
			var fields []string
			for _, key := range rapid.SliceOfNDistinct(name, 1, 5, rapid.ID).Draw(t, "fields") {
				fields = append(fields, key+"="+rapid.SampledFrom([]string{"{in}i", "{in.32}i", "{out.Bps}", "1000i", "1e9", `"text"`}).Draw(t, key))
			}
			templates = append(templates, template+" "+strings.Join(fields, ","))
		}
		tables, err := execute(siteOf(rapid.IntRange(1, 10).Draw(t, "polls"), templates...), "setup", "-")
		if err != nil {
			require.ErrorContains(t, err, "looks like a port's traffic")
			return
		}
		var file struct{ Processors struct{ LRD []strict.Table } }
		_, err = toml.Decode("[[processors.lrd]]"+tables, &file)
		require.NoError(t, err, tables)
		_, err = stream.Decode(file.Processors.LRD[0])
		require.NoError(t, err, tables)
	})
}
