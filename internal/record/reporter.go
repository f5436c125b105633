package record

import (
	"strings"
	"time"
	"unicode"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

const (
	// StatusStep is the time between the points of a link's status, unless its polls are slower.
	StatusStep = 5 * time.Minute
	// SilentAfter is how long a link may give no reading before it counts as silent. It outlasts a reboot, and a restart of the collector.
	SilentAfter = 30 * time.Minute
	// SilentPolls replaces SilentAfter where so many polls take longer. A counter that stands still for as many has no traffic.
	SilentPolls = 3
	// A busy counter that stands still may yet catch up, so its rate is unknown. After longestUsualStall it is drawn as zero.
	longestUsualStall = 15 * time.Minute
)

// Reporter writes the status and the rate of one series.
type Reporter struct {
	// Compact is the config key compact.
	Compact bool

	statusSeries line.Series
	rateSeries   line.Series
	bitsPerCount float64 // 0 if its rates stay in its own unit
	said         saidVerdict
	whyWithheld  saidWithheld

	Progress
}

// Progress is what a Reporter has written and heard. It is saved in the state file as JSON.
type Progress struct {
	Rate        rateGatherer    `json:",omitzero"`
	StatusStep  int64           `json:",omitzero"` // the number of the step that the newest status fell in
	Last        counter.Reading `json:",omitzero"`
	LastChange  int64           `json:",omitzero"` // of the value
	LastSpacing time.Duration   `json:",omitzero"`
	Description string          `json:",omitzero"`
}

// NewReporter takes the factor that turns the link's counts into bits, or 0 if its rates stay in their own unit.
func NewReporter(identity schema.Identity, bitsPerCount float64) *Reporter {
	return &Reporter{
		statusSeries: identity.Series(schema.LinkStatusMeasurement),
		rateSeries:   identity.Series(schema.LinkRateMeasurement),
		bitsPerCount: bitsPerCount,
	}
}

// Polling is what is known of a series between its estimates.
type Polling struct {
	Kind counter.Kind
	// Interval is the time between readings with a new value, or 0 until that is learnt.
	Interval time.Duration
	// Limit is the link's speed in the series' unit per second, or 0. HighestLimit is 0 unless it was higher within the window.
	Limit, HighestLimit float64
	// Slot is the length of a slot, and SlotsEnd the end of the newest.
	Slot     time.Duration
	SlotsEnd int64
}

// hear notes when the series last had traffic, and writes nothing.
func (r *Reporter) hear(reading counter.Reading, kind counter.Kind) {
	isFirst := r.Last == counter.Reading{}
	// A counter that falls to zero was reset, or not read.
	hasTraffic := reading.Value != counter.Value{} && (kind != counter.Cumulative || reading.Value != r.Last.Value)
	if isFirst || hasTraffic || reading.Time < r.LastChange {
		r.LastChange = reading.Time
	}
	if !isFirst {
		r.LastSpacing = time.Duration(reading.Time - r.Last.Time)
	}
	r.Last = reading
}

// TakeLastTraffic copies when the link last had traffic from a reporter that was given its history, unless there has been some since.
func (r *Reporter) TakeLastTraffic(past *Reporter) {
	if r.LastChange <= past.Last.Time {
		r.LastChange = past.LastChange
	}
}

// AddReading takes a reading once the resampler has.
func (r *Reporter) AddReading(reading counter.Reading, polling Polling, out *Outbox) {
	r.hear(reading, polling.Kind)
	// Zeros may yet turn out to be failed reads.
	standsStill := reading.Value != counter.Value{} && r.isStillFor(longestUsualStall, polling.Interval)
	if polling.Kind == counter.Cumulative && standsStill {
		r.Rate.drawStillness(polling.SlotsEnd, reading.Time, polling.Slot, func(p ratePoint) { r.writeRate(p, out) })
	}
}

// StatusIsDue reports whether the last reading falls in a step that has no status yet.
func (r *Reporter) StatusIsDue() bool { return stepOf(r.Last.Time) != r.StatusStep }

// stepOf numbers the step of a reading. A poll that comes a little early counts for the step that it was meant for.
func stepOf(time int64) int64 { return (time + int64(RateStep/2)) / int64(StatusStep) }

// Describe sets the port's description. It makes one line of it, cut to the length that SNMP's ifAlias and its longer variants hold.
func (r *Reporter) Describe(text string) {
	const longest = 256
	text = strings.ToValidUTF8(text[:min(len(text), longest)], "")
	r.Description = strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}

func (r *Reporter) isStillFor(least, poll time.Duration) bool {
	still := time.Duration(r.Last.Time - r.LastChange)
	return poll > 0 && still >= max(least, SilentPolls*poll)
}

// stamp is a time as the records give it.
func (r *Reporter) stamp(nanoseconds int64) time.Time {
	if r.Compact {
		return time.Unix(0, nanoseconds).Round(line.StampGrid)
	}
	return time.Unix(0, nanoseconds)
}

func (r *Reporter) finish(record *line.Record) {
	if r.Compact {
		record.Compact(line.StampGrid)
	}
}
