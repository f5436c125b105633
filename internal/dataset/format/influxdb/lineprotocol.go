package influxdb

import (
	"bufio"
	"bytes"
	"io"
	"math"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/line"
)

// isLineProtocol reports whether most of the first lines are points with a time.
func isLineProtocol(in *input.File) bool {
	const probeBytes = 1 << 16
	stamps, lines := scanStamps(append(bytes.Clone(list.First(in.SampleLines(), probeBytes)), '\n'), input.ProbeLines)
	return 2*len(stamps) > lines
}

// scanStamps gives the timestamps in up to limit lines that are not blank, and the number of those lines.
func scanStamps(text []byte, limit int) (stamps []int64, lines int) {
	var p line.Point
	for lines < limit {
		n, verdict := p.Scan(text)
		if verdict == line.Incomplete {
			break
		}
		if verdict == line.Parsed && p.Timed {
			stamps = append(stamps, p.Time)
		}
		if verdict != line.Blank {
			lines++
		}
		text = text[n:]
	}
	return stamps, lines
}

func readLineProtocol(in *input.File, gather *slots.Gatherer) error {
	r := NewPointReader(gather)
	first, _ := scanStamps(in.SampleLines(), math.MaxInt)
	stamps := clock.NewStampReader(first, clock.WritePrecisions, in.Options.Notef)
	// Only parsing finds where a line ends, so the split function also leaves the point and its verdict here.
	var p line.Point
	var verdict line.Verdict
	lines := bufio.NewScanner(io.MultiReader(in.Body, strings.NewReader("\n")))
	lines.Buffer(nil, input.MaxLineBytes)
	lines.Split(func(data []byte, atEOF bool) (n int, token []byte, _ error) {
		n, verdict = p.Scan(data)
		if verdict == line.Incomplete && (atEOF || len(data) >= input.MaxLineBytes) {
			n = bytes.IndexByte(data, '\n') + 1 // the point will never be complete, so skip a line
		}
		if n == 0 {
			return 0, nil, nil
		}
		return n, data[:n], nil
	})
	unparsed := 0
	for lines.Scan() {
		if verdict == line.Parsed && p.Timed {
			p.Time = stamps.Nanoseconds(p.Time)
			if err := r.take(&p); err != nil {
				return err
			}
		} else if verdict != line.Blank {
			unparsed++
		}
	}
	if err := lines.Err(); err != nil {
		return input.ReadFailure(err)
	}
	if unparsed > 0 {
		in.Options.Notef("%d lines are not line protocol with a time, and are left out", unparsed)
	}
	return nil
}
