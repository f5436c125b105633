package links

import (
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/window"
)

// recordingPoll is about how long each row of a recording lasts.
const recordingPoll = 100 * time.Millisecond

// ReadRecording reads a gzipped table of polls. Its first column is each poll's length in
// microseconds, and each column NAME_bytes gives a link, whose Group is that name.
func ReadRecording(path string) (all []*Link, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(unzipped).ReadAll()
	if err != nil || len(rows) < 2 {
		return nil, fmt.Errorf("%s must list polls under a header: %w", path, err)
	}
	for column, heading := range rows[0] {
		if name, isTraffic := strings.CutSuffix(heading, "_bytes"); isTraffic {
			link := &Link{Group: name, Slots: window.Slots{Length: recordingPoll}}
			if err := link.addPolls(rows[1:], column); err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
			all = append(all, link)
		}
	}
	return all, nil
}

// addPolls scales each to the nominal length, as the slots of a counter are.
func (l *Link) addPolls(rows [][]string, column int) error {
	for _, row := range rows {
		lasted, err := time.ParseDuration(row[0] + "us")
		if err != nil {
			return err
		}
		bytes, err := strconv.ParseFloat(row[column], 64)
		if err != nil {
			return err
		}
		if lasted > 0 {
			l.Values = append(l.Values, bytes*float64(l.Length)/float64(lasted))
			l.Lengths = append(l.Lengths, window.LengthOf(int64(lasted), l.Length))
		}
	}
	return nil
}
