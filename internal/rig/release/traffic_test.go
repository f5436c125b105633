package release

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/model/source"
)

const (
	defaultWindow = 4096
	slotLength    = time.Minute
	slotsPerDay   = int(24 * time.Hour / slotLength)
)

// shape says whether traffic keeps its law.
type shape bool

const (
	steady shape = false
	// changing traffic gets much heavier ON periods for its last quarter.
	changing shape = true
)

func stamp(slot int) int64 { return testkit.Epoch.Add(time.Duration(slot) * slotLength).UnixNano() }

// chainCounts is the number of ON sources in each slot.
func chainCounts(t *testing.T, sources, slots int, s shape) []float64 {
	chain := source.Chain{Sources: sources, AlphaOn: 1.7, AlphaOff: 1.7, SourceRate: 1, StartAt: "paper"}
	counts := testkit.GenerateWith(t, chain, slots, testkit.FixedRand(1))
	if s == changing {
		chain.AlphaOn = 1.25
		copy(counts[slots-slots/4:], testkit.GenerateWith(t, chain, slots/4, testkit.FixedRand(2)))
	}
	return counts
}

// dailyBytes turns counts of ON sources into bytes that follow a daily cycle.
func dailyBytes(counts []float64) []int64 {
	bytes := make([]int64, len(counts))
	for i, count := range counts {
		cycle := 1 + 0.4*math.Sin(2*math.Pi*float64(i)/float64(slotsPerDay))
		bytes[i] = int64(count * 100_000 * cycle)
	}
	return bytes
}

// linkLines is the 32-bit counter of a link that is never idle, which takes the level
// rule. Each kind of dirty reading comes once in every two days.
func linkLines(t *testing.T, slots int, s shape) string {
	var b strings.Builder
	write := func(value int64, slot int) {
		fmt.Fprintf(&b, "net,host=a,interface=eth0 bytes_recv=%di %d\n", value, stamp(slot))
	}
	var total int64
	for i, bytes := range dailyBytes(chainCounts(t, 100, slots, s)) {
		total = (total + bytes) % (1 << 32)
		switch phase := i % (2 * slotsPerDay); {
		case phase == 300: // a repeat
			write(total, i)
			write(total, i)
		case phase == 400: // a late reading
			write(total, i)
			write(total-bytes, i-5)
		case phase == 500: // a glitch
			write(0, i)
		case phase == 600: // an invalid reading
			write(-1, i)
		case phase == 1100: // a reboot
			total = 0
			write(total, i)
		case phase >= 2000 && phase < 2020: // a gap too long to share out
		default:
			write(total, i)
		}
	}
	return b.String()
}

// loneSourceLines is the count of a single source, which takes the idle rule.
func loneSourceLines(t *testing.T, slots int, s shape) string {
	var b strings.Builder
	for i, bytes := range dailyBytes(chainCounts(t, 1, slots, s)) {
		fmt.Fprintf(&b, "heavytail,model=chain,name=lone count=%di %d\n", bytes, stamp(i))
	}
	return b.String()
}

// statedSourcesLines is a count that states its sources, which takes the sources rule.
func statedSourcesLines(t *testing.T, slots int, s shape) string {
	var b strings.Builder
	for i, count := range chainCounts(t, 20, slots, s) {
		fmt.Fprintf(&b, "heavytail,model=chain,name=stated count=%.0fi,sources=20i,source_rate=1 %d\n", count, stamp(i))
	}
	return b.String()
}

// spikyLines is the counter of a link that gets heavy-tailed spikes, and lasting bursts too, in its last slots.
func spikyLines(t *testing.T, slots, spikySlots int) string {
	var b strings.Builder
	rng := testkit.FixedRand(3)
	lasting := chainCounts(t, 100, slots, steady)
	var total float64
	for i := range slots {
		total += 5e6 + 3e5*rng.NormFloat64()
		if i >= slots-spikySlots {
			total += 2e5 * lasting[i]
			if rng.Float64() < 0.05 {
				total += 3e6 * math.Pow(rng.Float64(), -1/1.3)
			}
		}
		fmt.Fprintf(&b, "net,host=a,interface=spiky bytes_recv=%.0fi,speed=1000i %d\n", total, stamp(i))
	}
	return b.String()
}

// seriesOfEachRule has the lines of three series, one for each ON rule.
func seriesOfEachRule(t *testing.T, slots int, s shape) []string {
	return []string{linkLines(t, slots, s), loneSourceLines(t, slots, s), statedSourcesLines(t, slots, s)}
}

// interleave merges series by time, since the processor forgets one that falls a day behind.
func interleave(series []string) string {
	type timedRow struct {
		time int64
		text string
	}
	var rows []timedRow
	for _, lines := range series {
		var newest int64 // keeps a late reading in its place
		for row := range strings.Lines(lines) {
			newest = max(newest, timeOf(row))
			rows = append(rows, timedRow{newest, row})
		}
	}
	slices.SortStableFunc(rows, func(a, b timedRow) int { return cmp.Compare(a.time, b.time) })
	var b strings.Builder
	for _, row := range rows {
		b.WriteString(row.text)
	}
	return b.String()
}

func timeOf(row string) int64 {
	nanoseconds, _ := strconv.ParseInt(strings.TrimSpace(row[strings.LastIndexByte(row, ' '):]), 10, 64)
	return nanoseconds
}

// namingLines has each counter that is watched by default, and each tag that must make way for one of ours.
func namingLines(slots int) string {
	counters := []string{
		"bytes_recv", "bytes_sent", "bytes_received", "ifHCInOctets", "ifHCOutOctets", "ifInOctets", "ifOutOctets",
		"in_octets", "out_octets", "state/in_octets", "state/out_octets",
		"in-octets", "out-octets", "state/in-octets", "state/out-octets",
		"out_octets_64", "state/out-octets-64", "rx_bytes", "tx_bytes", "network_rx_bytes", "network_tx_bytes",
		"node_network_receive_bytes_total", "node_network_transmit_bytes_total",
		"Bytes_Received_persec", "Bytes_Sent_persec", "Bytes_Received_persec_Raw", "Bytes_Sent_persec_Raw",
		"packets_recv", "count", // these two are not watched
	}
	var b strings.Builder
	for i := range slots {
		value := fmt.Sprintf("=%di", 1000*i+i*i%97)
		fmt.Fprintf(&b, "port,origin=o,signal=s %s %d\n", strings.Join(counters, value+",")+value, stamp(i))
	}
	return b.String()
}

// portLines has the shapes of the usual inputs, whose links' names are part of their series keys.
func portLines(slots int) string {
	shapes := []string{
		`interface,host=c,source=r1,ifName=p1,index=3 ifHCInOctets=N,ifHCOutOctets=N,ifHighSpeed=1000i,ifAlias="core"`,
		`interface,host=c,source=r1,ifName=p2,ifAlias=core,ifSpeed=1000000000 ifInOctets=N,ifHCInOctets=N`,
		`interface,agent_host=r2,host=c,hostname=sw2,ifDescr=p1,ifIndex=1 ifInOctets=N,ifOutOctets=N,ifSpeed=1000000000i`,
		`interface,agent_host=r2,host=c,hostname=sw2,ifDescr=p1 ifHCInOctets=N,ifHCOutOctets=N,ifHighSpeed=1000i`,
		`ifTable,agent_host=r3,host=c,ifName=p1,ifIndex=1 ifInOctets=N`,
		`ifXTable,agent_host=r3,host=c,ifName=p1 ifHCInOctets=N`,
		`ifstats,host=c,source=r4,name=p1 in_octets=N,out_octets=N,out_octets_64=N`,
		`/interfaces/,host=c,device=r5,/interfaces/interface/@name=p1 /interfaces/interface/in-octets=N`,
		`prometheus,host=c,url=http://r6:9100/metrics,device=p1 node_network_receive_bytes_total=N`,
		`ifHCInOctets,host=c,url=http://localhost:9116/snmp?target\=r7,ifName=p1 counter=N`,
		`docker_container_net,host=r8,container_name=p1,network=eth0 rx_bytes=N`,
		`win_net,host=r9,instance=p1 Bytes_Received_persec=N`,
	}
	var b strings.Builder
	for i := range slots {
		for _, shape := range shapes {
			fmt.Fprintf(&b, "%s %d\n", strings.ReplaceAll(shape, "=N", fmt.Sprintf("=%di", 1000*i+i*i%97)), stamp(i))
		}
	}
	return b.String()
}
