// Package scenario draws a config of the processor and the lines of a few ports, with what happens to real
// ones: faults of the readings, changes of speed and edited labels. Tests use it to compare two ways of running.
package scenario

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

const (
	// polls fill the longest window four times, which brings baselines.
	polls = 2100
	ports = 3
)

// Scenario is one input of the processor.
type Scenario struct {
	// Keys are those of the block, and Tables what must follow them.
	Keys, Tables string
	// Lines are in order of time.
	Lines []string
}

// Config is the whole block, with further keys.
func (s Scenario) Config(keys string) string {
	return "[[processors.lrd]]\npass_through = false\n" + s.Keys + keys + "\n" + s.Tables
}

// keyChoices has a row for each key that is drawn.
var keyChoices = [][]string{
	{"window = 128", "window = 256", "window = 512"},
	{"", "every = 8", "every = 32"},
	{"link_identity = true", "link_identity = true", ""},
	{"", "compact = true"},
	{"", "link_speed = 1e9", "link_speed = 2e7"},
	{"", "", `slot = "10m"`},
	{"", "", `season = "2h"`},
	{"", `sensitivity = "high"`},
	{"", "drift_floor = 0"},
	{"", "", "diagnostics = true"},
}

var circuitChoices = []string{"", "", "[[processors.lrd.link]]\nport = \"p1\"\nspeed = 2e8\n"}

// watchTables read some of the shapes, and leave the others to the defaults.
const watchTables = `
[[processors.lrd.watch]]
  measurement = "ifTable"
  device = "hostname"
  port = "ifDescr"
  in = "ifInOctets"
  speed = "ifSpeed"
[[processors.lrd.watch]]
  measurement = "ifXTable"
  device = "hostname"
  port = "ifName"
  in = "ifHCInOctets"
  speed = "ifHighSpeed"
  description = "ifAlias"
[[processors.lrd.watch]]
  measurement = "ifstats"
  port = "name"
  in = "in_octets"
  out = ["out_octets_64", "out_octets"]
  drops_out = "lost"
  speed = "speed"
[[processors.lrd.watch]]
  measurement = "vm net"
  device = "vm"
  port = "nic"
  out = "sent, mean"
  unit = "bit/s"
`

func choose[T string | int | float64 | []string](rng *rand.Rand, choices ...T) T {
	return choices[rng.IntN(len(choices))]
}

// Draw makes a scenario.
func Draw(rng *rand.Rand) Scenario {
	var s Scenario
	for _, choices := range keyChoices {
		if key := choose(rng, choices...); key != "" {
			s.Keys += key + "\n"
		}
	}
	s.Tables = choose(rng, circuitChoices...) + choose(rng, "", watchTables)
	var all []timedLine
	for port := range ports {
		all = append(all, drawPort(fmt.Sprint("p", port), rng)...)
	}
	slices.SortStableFunc(all, func(a, b timedLine) int { return cmp.Compare(a.time, b.time) })
	for _, l := range all {
		s.Lines = append(s.Lines, l.text)
	}
	return s
}

type timedLine struct {
	time int64
	text string
}

// shapes are the lines of one poll. Each word in braces stands for a member of [poll].
var shapes = [][]string{
	{`interface,host=c,source=sw1,ifName={port},index={index} ifHCInOctets={in}i,ifHCOutOctets={out}i,ifOutDiscards={drops}i,ifHighSpeed={mbit}i,ifAlias="{alias}"`},
	{`interface,host=c,source=sw1,ifName={port},ifAlias={tag} ifInOctets={in32}i,ifHCInOctets={in}i,ifHighSpeed={mbit}i`},
	{`net,host=h,interface={port} bytes_recv={in}u,bytes_sent={out}u,err_in=0i,drop_in={drops}u,speed={mbit}i`},
	{`ifstats,name={port},source=r1,speed={mbit} in_octets="{in}",out_octets={out32}i,out_octets_64={out}i,lost={drops}i`},
	{`win_net,host=w,instance={port} Bytes_Received_persec={rate}`},
	{`vm\ net,nic={port},vm=a\,b sent\,\ mean={rate}`},
	{
		`ifTable,agent_host=192.0.2.1,hostname=sw2,ifDescr={port},index={index} ifInOctets={in32}i,ifSpeed={bits}i`,
		`ifXTable,agent_host=192.0.2.1,hostname=sw2,ifName={port} ifHCInOctets={in}i,ifHighSpeed={mbit}i,ifAlias="{alias}"`,
	},
	{
		`prometheus,ifName={port},ifAlias={tag},url=http://e/snmp?target\=r2 ifHCInOctets={in}`,
		`prometheus,ifName={port},ifAlias={tag},url=http://e/snmp?target\=r2 ifHighSpeed={mbit}`,
	},
}

// poll is what a port says at one time.
type poll struct {
	time        int64
	total       uint64
	rate        float64
	mbit, index int
	edits       int
	missed      bool
}

func (p poll) fill(shape, port string) string {
	return strings.NewReplacer(
		"{port}", port,
		"{index}", fmt.Sprint(p.index),
		"{in}", fmt.Sprint(p.total),
		"{in32}", fmt.Sprint(uint32(p.total)),
		"{out}", fmt.Sprint(p.total/3),
		"{out32}", fmt.Sprint(uint32(p.total/3)),
		"{drops}", fmt.Sprint(uint32(p.total/1e5)),
		"{rate}", fmt.Sprintf("%.3f", p.rate),
		"{mbit}", fmt.Sprint(p.mbit),
		"{bits}", fmt.Sprint(min(p.mbit*1e6, math.MaxUint32)),
		"{alias}", fmt.Sprintf(`to \"core\", C:\\%d`, p.edits),
		"{tag}", fmt.Sprintf(`rack\ %d`, p.edits),
	).Replace(shape) + fmt.Sprintf(" %d\n", p.time)
}

func drawPort(name string, rng *rand.Rand) (lines []timedLine) {
	port := truth.DrawPort(polls, choose(rng, 0, 0.05), rng)
	base := uint64(choose(rng, 1<<20, 1<<42))
	mbit := choose(rng, 1000, 1000, 10, 0)
	var all []poll
	for i, rate := range port.Rates() {
		all = append(all, poll{
			time:  testkit.Epoch.Add(port.Stamps[i+1].Round(time.Millisecond)).UnixNano(),
			total: base + uint64(port.Totals[i+1]),
			rate:  rate,
			mbit:  mbit,
		})
	}
	for range rng.IntN(8) {
		events[rng.IntN(len(events))](all[rng.IntN(len(all)):], rng)
	}
	shape := choose(rng, shapes...)
	for _, p := range all {
		for _, template := range shape {
			if !p.missed {
				lines = append(lines, timedLine{p.time, p.fill(template, name)})
			}
		}
	}
	return lines
}

// An event changes some of the polls that follow it.
type event func(rest []poll, rng *rand.Rand)

// lasting changes each poll of a stretch that is up to so long, given the first as it was.
func lasting(longest int, change func(p *poll, first poll)) event {
	return func(rest []poll, rng *rand.Rand) {
		first := rest[0]
		for i := range min(len(rest), 1+rng.IntN(longest)) {
			change(&rest[i], first)
		}
	}
}

// forGood changes all the polls that follow.
func forGood(change func(p *poll, first poll)) event {
	return func(rest []poll, _ *rand.Rand) {
		first := rest[0]
		for i := range rest {
			change(&rest[i], first)
		}
	}
}

var events = []event{
	lasting(40, func(p *poll, _ poll) { p.missed = true }),                                 // an outage
	lasting(120, func(p *poll, first poll) { p.total = first.total }),                      // a stall
	lasting(5, func(p *poll, _ poll) { p.total = 0 }),                                      // failed reads
	lasting(400, func(p *poll, _ poll) { p.mbit = 100 }),                                   // another speed
	lasting(100, func(p *poll, _ poll) { p.mbit = 0 }),                                     // no speed
	forGood(func(p *poll, _ poll) { p.mbit = 10_000 }),                                     // an upgrade
	forGood(func(p *poll, _ poll) { p.edits++ }),                                           // an edited description
	forGood(func(p *poll, first poll) { p.total -= min(p.total, first.total); p.index++ }), // a reboot
}
