package record

import (
	"time"

	"github.com/heavytail/heavytail/internal/line"
)

// Outbox holds records until they can be emitted, and reuses their memory. The zero value is ready for use.
type Outbox struct {
	records []line.Record
	used    int
}

// Add returns a record that is valid until the next call.
func (o *Outbox) Add(series line.Series, stamp int64) *line.Record {
	if o.used == len(o.records) {
		o.records = append(o.records, line.Record{})
	}
	record := &o.records[o.used]
	o.used++
	record.Reset(series, stamp)
	return record
}

// Len is the number of records that wait.
func (o *Outbox) Len() int { return o.used }

// Compact rounds the waiting records, from the index first on.
func (o *Outbox) Compact(first int, grid time.Duration) {
	for i := first; i < o.used; i++ {
		o.records[i].Compact(grid)
	}
}

// Empty emits the records in order, and reports whether there were any. A record is valid only during its call.
func (o *Outbox) Empty(emit func(*line.Record)) bool {
	waiting := o.records[:o.used]
	o.used = 0
	for i := range waiting {
		emit(&waiting[i])
	}
	return len(waiting) > 0
}
