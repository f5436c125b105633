//go:build e2e

package e2e_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

// A link that drifts is polled every 10 s for four windows, and changes after three.
const (
	driftPoll = 10 * time.Second
	// extraPolls put the newest estimate before the newest status.
	extraPolls       = 32
	pollsSinceChange = windowPolls + extraPolls
	burstIndex       = 1.5
)

var changeTime = present.Add(-pollsSinceChange * driftPoll)

// drift is a change of a link's traffic, and what should be said of it.
type drift struct {
	simulatedLink
	alarm         string // the field of lrd
	words         string
	panel, figure string // that Link draws it in
	was, is       float64
	tolerance     float64 // as a share of was and is
}

func hurstDrift(l simulatedLink, was, is, mean float64, seed uint64) drift {
	l.poll = driftPoll
	l.counts = slices.Concat(persistent(was, mean, 3*windowPolls, seed), persistent(is, mean, pollsSinceChange, seed+100))
	words := "bursts last longer"
	if is < was {
		words = "bursts fade sooner"
	}
	return drift{simulatedLink: l, alarm: "hurst_drift", words: words, panel: "(hurst_fine)", figure: "fine-scale H", was: was, is: is, tolerance: 0.15}
}

// tailDrift adds Pareto bursts to plain noise, whose jumps have an index of about 5.
func tailDrift(l simulatedLink, seed uint64) drift {
	rng := testkit.Rand(seed)
	level := func(polls int) []float64 { return slices.Repeat([]float64{1}, polls) }
	noise := truth.Bursts{Alpha: burstIndex, Noise: 0.05}
	bursts := truth.Bursts{Alpha: burstIndex, Noise: 0.05, Share: 0.1, Scale: 0.5}
	l.poll = driftPoll
	l.description = "to the core"
	l.counts = slices.Concat(noise.On(level(3*windowPolls), rng), bursts.On(level(pollsSinceChange), rng))
	return drift{
		simulatedLink: l, alarm: "tail_drift", words: "bursts have grown larger",
		panel: "(jump_index)", figure: "jump index", was: 5, is: burstIndex, tolerance: 0.25,
	}
}

// busyDrift is one sender whose transfers grow longer.
func busyDrift(l simulatedLink, seed uint64) drift {
	const was, is = 1.8, 1.3
	rng := testkit.Rand(seed)
	l.poll = driftPoll
	l.counts = slices.Concat(truth.LiteralChain(1, was, was, 3*windowPolls, rng), truth.LiteralChain(1, is, was, pollsSinceChange, rng))
	l.counts = truth.Scale(l.counts, 0, 1e7)
	return drift{
		simulatedLink: l, alarm: "tail_drift", words: "very long busy periods are likelier",
		panel: "(alpha_on or", figure: "busy-period index", was: was, is: is, tolerance: 0.15,
	}
}

// quietDrift is one sender whose pauses grow longer.
func quietDrift(l simulatedLink, seed uint64) drift {
	d := busyDrift(l, seed)
	rng := testkit.Rand(seed)
	d.counts = slices.Concat(truth.LiteralChain(1, d.was, d.was, 3*windowPolls, rng), truth.LiteralChain(1, d.was, d.is, pollsSinceChange, rng))
	d.counts = truth.Scale(d.counts, 0, 1e7)
	d.words, d.panel, d.figure = "very long quiet periods are likelier", "(alpha_off)", "quiet-period index"
	return d
}

// transfersDrift is a busy link whose transfers' tail grows heavier. It needs four windows to be known as steady.
func transfersDrift(l simulatedLink, seed uint64) drift {
	const was, is = 1.6, 1.2
	l.poll = driftPoll
	l.counts = truth.Transfers{Index: was, Mean: 0.3, UnderWay: 20}.Draw(5*windowPolls, is, pollsSinceChange, testkit.Rand(seed))
	return drift{
		simulatedLink: l, alarm: "tail_drift", words: "very long transfers are likelier",
		panel: "alpha_implied)", figure: "implied tail index", was: was, is: is, tolerance: 0.2,
	}
}

// aSender is one that knows nothing of the polls.
func aSender(l simulatedLink, seed uint64) simulatedLink {
	sender := truth.Sender{On: truth.Lengths{Index: 1.4, Scale: 1}, Off: truth.Lengths{Index: 1.7, Scale: 2.5}, Noise: 0.03}
	l.poll = driftPoll
	l.counts, _ = sender.Draw(int((day+time.Hour)/driftPoll), testkit.Rand(seed))
	l.counts = truth.Scale(l.counts, 0, 20)
	return l
}

// droppingPort is of 100 Mbit/s. In the last three of its 48 hours it is full, and drops packets in every other poll.
func droppingPort(device, port string, seed uint64) simulatedLink {
	l := snmpPort(device, port, "").carrying(6e7, time.Minute, 2*day, seed)
	l.field, l.direction, l.speed = "ifHCOutOctets", "out", 100
	l.drops = make([]float64, len(l.counts))
	for i := len(l.counts) - 180; i < len(l.counts); i++ {
		l.counts[i] = (0.95 + l.counts[i]/1e11) * 1e8 / 8 * 60
		l.drops[i] = float64(i%2) * 6000
	}
	return l
}

var tagEscaper = strings.NewReplacer(" ", `\ `)

func snmpPort(device, port, moreTags string) simulatedLink {
	return simulatedLink{
		series: "interface,host=poller,source=" + device + ",ifName=" + tagEscaper.Replace(port) + moreTags, field: "ifHCInOctets",
		device: device, port: port, direction: "in",
	}
}

func gnmiPort(device, port string) simulatedLink {
	return simulatedLink{
		series: "ifcounters,host=poller,source=" + device + ",name=" + port, field: "out_octets",
		device: device, port: port, direction: "out",
	}
}

func ciscoPort(port string) simulatedLink {
	const device = "xr1"
	const path = "Cisco-IOS-XR-infra-statsd-oper:infra-statistics/interfaces/interface/latest/generic-counters"
	return simulatedLink{
		series: path + ",host=poller,source=" + device + ",interface_name=" + port, field: "bytes_received",
		device: device, port: port, direction: "in",
	}
}

// carrying gives the link steady traffic with an H of 0.8.
func (l simulatedLink) carrying(bitsPerSecond float64, poll, span time.Duration, seed uint64) simulatedLink {
	l.poll = poll
	l.counts = persistent(0.8, bitsPerSecond/8*poll.Seconds(), int(span/poll), seed)
	return l
}

// network is a fleet of every shape, in InfluxDB.
type network struct {
	db *stack.InfluxDB

	drifting []drift
	steady   []simulatedLink
	silent   []simulatedLink
	warming  []simulatedLink
	// The first is full too.
	dropping, stopped simulatedLink

	uplinkIn, uplinkOut simulatedLink // among the steady; only the second has a twin
	sender              simulatedLink // among the steady
	hourly              simulatedLink // among the warming
	twin, baseline      simulatedLink
	twinHurst           float64
}

func (n *network) realLinks() []simulatedLink {
	links := slices.Concat(n.steady, n.silent, n.warming, []simulatedLink{n.dropping, n.stopped})
	for _, d := range n.drifting {
		links = append(links, d.simulatedLink)
	}
	return links
}

func newNetwork() *network {
	n := &network{}
	n.drifting = []drift{
		hurstDrift(snmpPort("r2", "Gi0/0/1 (it's)", ",index=3"), 0.9, 0.5, 1e7, 1),
		hurstDrift(snmpPort("r2", "Gi0/0/1 (it's)", ",index=4"), 0.5, 0.9, 2e7, 2),
		hurstDrift(webPort("eth1", nil), 0.85, 0.5, 3e7, 3),
		tailDrift(ciscoPort("HundredGigE0/0/0/0"), 4),
		tailDrift(ciscoPort("HundredGigE0/0/0/1"), 5),
		busyDrift(ciscoPort("HundredGigE0/0/0/2"), 16),
		transfersDrift(ciscoPort("HundredGigE0/0/0/3"), 17),
		quietDrift(ciscoPort("HundredGigE0/0/0/4"), 16),
	}

	n.uplinkIn = snmpPort("r4", "Te0/1", ",model=ASR9001").carrying(6e8, driftPoll, day+time.Hour, 6)
	n.uplinkIn.speed = 1000
	n.uplinkOut = n.uplinkIn.carrying(3e8, driftPoll, day+time.Hour, 7)
	n.uplinkOut.field = "ifHCOutOctets"
	n.uplinkOut.direction = "out"
	tagged := webPort("eth1", nil).carrying(5e6, time.Minute, 2*day, 8)
	tagged.series += ",vlan=7"
	n.steady = []simulatedLink{n.uplinkIn, n.uplinkOut, tagged, webPort("eth10", nil).carrying(7e6, time.Minute, 2*day, 9)}
	n.sender = aSender(webPort("eth2", nil), 18)
	n.steady = append(n.steady, n.sender, slowCircuit("Serial1", 0.93, 14), slowCircuit("Serial2", 0.8, 15))
	n.steady = append(n.steady, switchPorts()...)

	// They would lead the list by utilisation. One is within the time that Fleet looks back for live links, and one is beyond it.
	for i, silentFor := range []time.Duration{3 * time.Hour, 9 * time.Hour} {
		l := gnmiPort("r3", fmt.Sprint("Ethernet1/", i)).carrying(7e8, time.Minute, 2*day, uint64(10+i))
		l.speed = 1000
		l.silentFor = silentFor
		l.description = "to the old site"
		n.silent = append(n.silent, l)
	}

	n.dropping = droppingPort("r5", "Fa0/1", 40)
	n.dropping.description = "to the branch"
	// It would be among the fullest, by its window.
	n.stopped = snmpPort("r5", "Fa0/2", "").carrying(6e7, time.Minute, 2*day, 41)
	n.stopped.speed = 100
	clear(n.stopped.counts[len(n.stopped.counts)-400:])

	n.hourly = snmpPort("10.0.0.7", "Serial0", "").carrying(1e6, time.Hour, 4*day, 12)
	n.hourly.silentFor = 50 * time.Minute
	n.warming = []simulatedLink{n.hourly, gnmiPort("r3", "Ethernet2/1").carrying(2e6, time.Minute, 2*time.Hour, 13)}
	return n
}

// slowCircuit has 10 Mbit/s, of which its polls fill the given share at their 99th percentile.
func slowCircuit(port string, share float64, seed uint64) simulatedLink {
	const deviation, z99 = 0.05, 2.33
	l := snmpPort("r5", port, "")
	l.poll = 5 * time.Minute
	l.speed = 10
	mean := share / (1 + z99*deviation) * 1e7 / 8 * l.poll.Seconds()
	l.counts = truth.Scale(truth.ExactFGN(0.7, 640, testkit.Rand(seed)), mean, deviation*mean)
	return l
}

const quietPort = "printer"

// switchPorts are more than a top list holds. The fuller a port is, the less bursty.
func switchPorts() (ports []simulatedLink) {
	names := []string{"1.1", "101", "01", "1"}
	for len(names) < 30 {
		names = append(names, fmt.Sprint("1/0/", len(names)))
	}
	for i, name := range names {
		const polls = 640
		mean := 2e7 * float64(len(names)-i) / 8 * 300
		l := snmpPort("sw1", name, fmt.Sprint(",index=", i))
		l.poll = 5 * time.Minute
		l.counts = truth.Scale(truth.ExactFGN(0.7, polls, testkit.Rand(uint64(20+i))), mean, mean*(0.02+0.006*float64(i)))
		l.speed = 1000
		l.description = fmt.Sprintf(`to "desk" <%d>`, i)
		ports = append(ports, l)
	}
	// It would be the burstiest, at some kbit/s.
	printer := snmpPort("sw1", quietPort, ",index=99")
	printer.poll = 5 * time.Minute
	printer.counts = truth.Bursts{Alpha: 1.3, Share: 0.05, Scale: 3, Noise: 0.1}.On(slices.Repeat([]float64{1}, 640), testkit.Rand(19))
	printer.counts = truth.Scale(printer.counts, 0, 1e6/slices.Max(printer.counts))
	printer.speed = 1000
	return append(ports, printer)
}

// generate returns a day of a config's synthetic traffic, as lines and as a link.
func generate(t *testing.T, db *stack.InfluxDB, config string) (readings []reading, l simulatedLink) {
	const slots = int(day/driftPoll) + extraPolls
	start := present.Add(-time.Duration(slots) * driftPoll).Format(time.RFC3339)
	lines := succeed(t, heavytail(t, db, "generate", "--config", config, "--format", "lp", "--start", start, "--slots", fmt.Sprint(slots)))
	for line := range strings.Lines(lines) {
		measurement, _, _ := strings.Cut(line, ",")
		point := testkit.Parse(t, line, measurement)[0]
		readings = append(readings, reading{time: point.Time, line: line})
		if measurement == "heavytail" {
			l.port = point.Tags["name"]
			l.counts = append(l.counts, point.Float("count"))
		}
	}
	l.series = "heavytail,name=" + strings.NewReplacer(" ", `\ `, "=", `\=`, ",", `\,`).Replace(l.port)
	l.field = "count"
	l.poll = driftPoll
	return readings, l
}

// fill sends the links through Telegraf, with the shipped baseline and with a twin from 'heavytail fit'.
func (n *network) fill(t *testing.T) {
	n.db = startInfluxDB(t)
	block, err := heavytail(t, n.db, "fit", "--model", "fgn", testkit.WriteFile(t, "uplink.lp", inOrder(n.uplinkOut.readings()))).Output()
	require.NoError(t, err)
	hurst := regexp.MustCompile(`hurst = (\S+)`).FindSubmatch(block)
	require.NotNil(t, hurst, string(block))
	n.twinHurst, err = strconv.ParseFloat(string(hurst[1]), 64)
	require.NoError(t, err)

	var twin, baseline []reading
	twin, n.twin = generate(t, n.db, testkit.WriteFile(t, "twin.toml", string(block)))
	baseline, n.baseline = generate(t, n.db, filepath.Join(testkit.Root(), "deploy", "baseline.toml"))
	const withBursts = "[[inputs.heavytail]]\nname = 'spiky'\nmodel = 'stable'\nslot = '10s'\n"
	spiky, _ := generate(t, n.db, testkit.WriteFile(t, "spiky.toml", withBursts))
	readings := slices.Concat(readingsOf(n.realLinks()...), twin, baseline, spiky)
	collect(t, n.db, stack.Telegraf{Processor: "diagnostics = true\n"}, readings).Stop()
	storeHealth(t, n.db, "collector", present)
}

// source is the value of "Read from" for a link.
func (n *network) source(t *testing.T, l simulatedLink) string {
	return newestEstimate(t, n.db, l).text("link_source")
}

// open chooses a link on a dashboard.
func (n *network) open(t *testing.T, name string, l simulatedLink) screen {
	view := lastOf(2 * day)
	view.Variables = map[string][]string{"device": {l.device}, "port": {l.port}, "direction": {l.direction}, "source": {n.source(t, l)}}
	return open(t, n.db, name, view)
}

// rowOf is the link's one row of a table.
func (n *network) rowOf(t *testing.T, rows []row, l simulatedLink) row {
	t.Helper()
	want := []string{l.device, l.port, l.direction, n.source(t, l)}
	return only(t, slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !slices.Equal(identityOf(r), want) }))
}

func identityOf(r row) []string {
	return []string{r.text("link_device"), r.text("link_port"), r.text("link_direction"), r.text("link_source")}
}

// These share one network, as filling it takes most of their time.
func TestGrafanaOnANetwork(t *testing.T) {
	n := newNetwork()
	n.fill(t)

	t.Run("Fleet counts", n.testCounts)
	t.Run("Fleet lists what needs attention", n.testAttention)
	t.Run("Fleet ranks", n.testTopLists)
	t.Run("Fleet lists what is silent", n.testSilentTable)
	t.Run("Link offers each port", n.testLinkVariables)
	t.Run("Link draws each port alone", n.testEachLinkAlone)
	t.Run("Link gives verdicts", n.testVerdicts)
	t.Run("Link draws the estimates", n.testLinkEstimates)
	t.Run("Link gives the figures that are billed", n.testBilling)
	t.Run("Link draws the diagnostics", n.testLinkDiagnostics)
	t.Run("Compare opens on a link and its twin", n.testCompareDefaults)
	t.Run("Compare draws both", n.testCompareValues)
	t.Run("Compare draws the theory", n.testTheory)
	t.Run("no rule fires on steady traffic", n.testQuietRules)
	t.Run("drift alerts", n.testDriftAlerts)
	t.Run("a link that is nearly full", n.testNearlyFull)
	t.Run("a dead collector", n.testDeadCollector)
	t.Run("every query finds something", n.testEveryQuery)
}
