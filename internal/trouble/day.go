package trouble

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"iter"
	"time"
)

// hoursKept are the one that is under way, and a whole day before it.
const hoursKept = 25

// hour is what a link did in one hour of the clock. Its members are exported for encoding/binary, and their order is part of the state file.
type hour struct {
	Number int32 // hours since the epoch
	// Seconds is the time measured, and FullSeconds the part of it in which the link was full.
	// StillSeconds is the whole length of the pauses in traffic that ended in this hour.
	Seconds, FullSeconds, StillSeconds float32
	// Busiest is the highest share of the speed.
	Busiest float32
	// Drops is the packets discarded, over so many Steps, of which LossySteps were lossy. Quietest is the fewest per second in any step.
	Drops, Quietest   float32
	Steps, LossySteps uint16
}

// day holds each hour at its number modulo the length, so that one wrong timestamp costs only one of them.
type day [hoursKept]hour

func hourOf(at int64) int32 { return int32(max(at, 0) / int64(time.Hour)) }

// at is the hour that holds a time. It takes the place of an older one.
func (d *day) at(at int64) *hour {
	number := hourOf(at)
	h := &d[number%hoursKept]
	if h.Number != number {
		*h = hour{Number: number}
	}
	return h
}

// upTo gives the hours of the day before a time.
func (d *day) upTo(now int64) iter.Seq[*hour] {
	newest := hourOf(now)
	return func(yield func(*hour) bool) {
		for i := range d {
			if age := newest - d[i].Number; 0 <= age && age < hoursKept && !yield(&d[i]) {
				return
			}
		}
	}
}

// totals are those of a day.
type totals struct {
	seconds, fullSeconds, busiest, drops float64
	steps, lossySteps                    int
}

func (d *day) totals(now int64) (t totals) {
	for h := range d.upTo(now) {
		t.seconds += float64(h.Seconds)
		t.fullSeconds += float64(h.FullSeconds)
		t.busiest = max(t.busiest, float64(h.Busiest))
		t.drops += float64(h.Drops)
		t.steps += int(h.Steps)
		t.lossySteps += int(h.LossySteps)
	}
	return t
}

// forgetFullness clears how full the link was, for when its polls turn out to have read too high.
func (d *day) forgetFullness() {
	for i := range d {
		d[i].FullSeconds, d[i].Busiest = 0, 0
	}
}

// adopt takes each hour of another day that is newer, or of which more was measured.
func (d *day) adopt(other *day) {
	for i, h := range other {
		if own := d[i]; h.Number > own.Number || h.Number == own.Number && h.Seconds > own.Seconds {
			d[i] = h
		}
	}
}

// MarshalText packs the hours, which as JSON objects would take three times the room.
func (d day) MarshalText() ([]byte, error) {
	packed, err := binary.Append(nil, binary.LittleEndian, d[:])
	return base64.StdEncoding.AppendEncode(nil, packed), err
}

// UnmarshalText reads what MarshalText wrote.
func (d *day) UnmarshalText(text []byte) error {
	packed, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(packed) != binary.Size(d[:]) {
		return errors.New("the last day of a link is damaged")
	}
	_, err = binary.Decode(packed, binary.LittleEndian, d[:])
	return err
}
