package counter_test

import (
	"fmt"

	"github.com/heavytail/heavytail/model/counter"
)

type printer struct{}

func (printer) Slot(_ int64, count float64, _ bool) { fmt.Println(count) }
func (printer) Gap(_, slots int64)                  { fmt.Println(slots, "unknown") }
func (printer) Restart()                            {}
func (printer) Notice(counter.Notice)               {}

// A 32-bit counter wraps, and later its device reboots.
func ExampleResampler() {
	r := counter.NewResampler(counter.Cumulative, 0)
	for second, value := range []uint64{4294966000, 4294967000, 704, 1704, 2704, 40, 1040} {
		r.Add(counter.Reading{Time: int64(second) * 1e9, Value: counter.Value{Whole: value}}, printer{})
	}
	r.Flush(printer{})
	// Output:
	// 1000
	// 1000
	// 1000
	// 1000
	// 1 unknown
	// 1000
}
