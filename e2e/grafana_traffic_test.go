//go:build e2e

package e2e_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

const (
	day         = 24 * time.Hour
	windowPolls = 4096
	// statusStep is the time between a link's statuses, and between evaluations of the rules.
	statusStep = 5 * time.Minute
)

// present is when the dashboards are looked at, and when simulated traffic ends.
var present = testkit.Epoch.Add(20 * day)

// simulatedLink is a counter whose traffic is known.
type simulatedLink struct {
	series, field           string // in line protocol
	device, port, direction string // as an operator would name it

	poll        time.Duration
	counts      []float64 // the bytes of each poll
	drops       []float64 // the packets discarded in each poll, or nil
	silentFor   time.Duration
	speed       int // in Mbit/s, or 0
	description string
	is32Bit     bool
	outage      influx.Range // without readings, though the counter runs on
}

type reading struct {
	time time.Time
	line string
}

// persistent is fractional Gaussian noise that varies by a tenth of its mean.
func persistent(hurst, mean float64, polls int, seed uint64) []float64 {
	return truth.Scale(truth.ExactFGN(hurst, polls, testkit.Rand(seed)), mean, mean/10)
}

// pollEnd is when the poll of counts[i] ends.
func (l simulatedLink) pollEnd(i int) time.Time {
	return present.Add(-l.silentFor - time.Duration(len(l.counts)-1-i)*l.poll)
}

func (l simulatedLink) readings() (readings []reading) {
	total := uint64(1 << 40)
	var dropped uint32
	for i := -1; i < len(l.counts); i++ {
		if i >= 0 {
			total += uint64(math.Round(l.counts[i]))
		}
		if i >= 0 && l.drops != nil {
			dropped += uint32(l.drops[i])
		}
		if l.is32Bit {
			total %= 1 << 32
		}
		at := l.pollEnd(i)
		if !at.After(l.outage.From) || at.After(l.outage.To) {
			readings = append(readings, l.reading(at, total, dropped))
		}
	}
	return readings
}

func (l simulatedLink) reading(at time.Time, total uint64, dropped uint32) reading {
	fields := fmt.Sprintf("%s=%di", l.field, total)
	if l.drops != nil {
		fields += fmt.Sprintf(",%s=%di", map[string]string{"in": "ifInDiscards", "out": "ifOutDiscards"}[l.direction], dropped)
	}
	if l.speed > 0 {
		fields += fmt.Sprintf(",ifHighSpeed=%di", l.speed)
	}
	if l.description != "" {
		fields += fmt.Sprintf(",ifAlias=%q", l.description)
	}
	return reading{time: at, line: fmt.Sprintf("%s %s %d\n", l.series, fields, at.UnixNano())}
}

// rates are those of the polls that end in the range, in bits per second and ascending order.
func (l simulatedLink) rates(from, before time.Time) (rates []float64) {
	first := max(0, int(from.Sub(l.pollEnd(0))/l.poll))
	for i := first; i < len(l.counts) && l.pollEnd(i).Before(before); i++ {
		if !l.pollEnd(i).Before(from) {
			rates = append(rates, 8*math.Round(l.counts[i])/l.poll.Seconds())
		}
	}
	slices.Sort(rates)
	return rates
}

// windowRates are those of the window that ends at the given time.
func (l simulatedLink) windowRates(end time.Time) []float64 {
	return l.rates(end.Add(-(windowPolls-1)*l.poll), end.Add(1))
}

// condition selects the link's estimates by the tags that they were released with, and so not by its identity.
func (l simulatedLink) condition(t *testing.T) string {
	measurement, _, _ := strings.Cut(l.series, ",")
	tags := testkit.Parse(t, l.reading(present, 0, 0).line, measurement)[0].Tags
	tags["origin"] = measurement
	tags["signal"] = l.field
	if tags["vlan"] == "" {
		tags["vlan"] = "" // as a link may have this tag beyond all those of another
	}
	var conditions []string
	for key, value := range tags {
		conditions = append(conditions, influx.Name(key)+" = "+influx.Text(value))
	}
	return strings.Join(conditions, " AND ")
}

func readingsOf(links ...simulatedLink) (readings []reading) {
	for _, l := range links {
		readings = append(readings, l.readings()...)
	}
	return readings
}

// inOrder gives the lines in the order in which a collector would.
func inOrder(readings []reading) string {
	slices.SortStableFunc(readings, func(a, b reading) int { return a.time.Compare(b.time) })
	var lines strings.Builder
	for _, r := range readings {
		lines.WriteString(r.line)
	}
	return lines.String()
}

// collect sends the readings through Telegraf with the shipped configs, and leaves it running.
func collect(t *testing.T, db *stack.InfluxDB, setup stack.Telegraf, readings []reading) *stack.Process {
	t.Helper()
	lines := inOrder(readings)
	end := readings[len(readings)-1].time
	setup.Inputs = replay(t, lines+fmt.Sprintf("replayed until=%di\n", end.Unix()))
	setup.Baseline = "[[inputs.heavytail]]\nname = 'idle'\nslot = '8760h'\n" // which makes no traffic during a test
	telegraf := startTelegraf(t, db, setup)
	await(t, telegraf, db, `SELECT max("until") FROM replayed`, float64(end.Unix()))
	await(t, telegraf, db, `SELECT max("heard") FROM lrd_link`, float64(end.Add(-statusStep).UnixMilli()))
	return telegraf
}
