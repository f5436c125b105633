package table

import (
	"cmp"
	"math"
	"slices"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// probeRow is a row of the sample's data.
type probeRow struct {
	cells []string
	time  int64
}

const (
	// columnProbeCells is how many cells a column is judged by.
	columnProbeCells = 1000
	// minProbeRows is the fewest rows whose times or values say anything of their pattern.
	minProbeRows = 20
)

// probeRows leaves out headers, summaries and rows that are far too short.
func (t *tableLayout) probeRows(data []Row) (probe []probeRow) {
	width := len(t.types)
	t.firstColumnIsLabel = t.types[0] == textColumn && t.options.TimeColumn != "none" && t.options.Kind != slots.Samples
	for _, r := range data {
		if 2*len(r.Cells) >= width && !t.repeatsHeader(r.Cells) && !t.isSummary(r.Cells) {
			probe = append(probe, probeRow{cells: padded(r.Cells, width)})
		}
	}
	return probe
}

// timeProbe gives the probe its times, and drops the rows that have none. written has a time for each row.
func (t *tableLayout) timeProbe(written []string, read clock.Clock) {
	const maxFailures = 100 // the reader stops at the first, so this only bounds slow work
	timed := t.probe[:0]
	for i, r := range t.probe {
		if when, ok := read(written[i]); ok {
			timed = append(timed, probeRow{r.cells, when})
		}
		if i-len(timed) > maxFailures {
			break
		}
	}
	t.probe = timed
}

// cellsOf lists the first cells of a column that hold something.
func (t *tableLayout) cellsOf(column int) (cells []string) {
	for _, r := range t.probe {
		if len(cells) == columnProbeCells {
			break
		}
		if !number.IsMissing(r.cells[column]) {
			cells = append(cells, r.cells[column])
		}
	}
	return cells
}

// groupBy splits the probe into the rows that agree in those columns, each oldest first.
func (t *tableLayout) groupBy(columns []int) (groups [][]probeRow) {
	indexOf := map[string]int{}
	var key []byte
	for _, r := range t.probe {
		key = appendKey(key[:0], r.cells, columns)
		i, known := indexOf[string(key)]
		if !known {
			i = len(groups)
			indexOf[string(key)] = i
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], r)
	}
	for _, group := range groups {
		slices.SortStableFunc(group, func(a, b probeRow) int { return cmp.Compare(a.time, b.time) })
	}
	return groups
}

// evenSteps counts the steps in time that follow another of their group, and gives the share that are as long as that one.
func evenSteps(groups [][]probeRow) (steps int, share float64) {
	const tolerance = 0.3 // wide, so that a poller's jitter still counts as even
	even := 0
	for _, rows := range groups {
		for i := 2; i < len(rows); i++ {
			step := float64(rows[i].time - rows[i-1].time)
			before := float64(rows[i-1].time - rows[i-2].time)
			steps++
			if step > 0 && math.Abs(step-before) <= tolerance*before {
				even++
			}
		}
	}
	return steps, float64(even) / float64(max(steps, 1))
}

// keepsGrowing reports whether a column is a counter in each group.
func (t *tableLayout) keepsGrowing(column int, groups [][]probeRow) bool {
	var steps slots.StepCounts
	for _, rows := range groups {
		var readings []slots.Reading
		for _, r := range list.First(rows, columnProbeCells) {
			if n, _, ok := t.numberIn(r.cells, column); ok {
				readings = append(readings, slots.Reading{Time: r.time, Number: n})
			}
		}
		steps.Add(readings)
	}
	return steps.Rises >= minProbeRows && steps.Falls <= slots.MaxFallsPerRise*steps.Rises
}

// countsRows reports whether nearly every cell is one more than the cell before.
func countsRows(cells []string) bool {
	const minShare = 0.9 // leaves room for rows that were filtered out
	steps := 0
	var previous number.Number
	for i, cell := range cells {
		n, _ := number.ParseBare(cell, '.')
		if i > 0 && n.Float() == previous.Float()+1 {
			steps++
		}
		previous = n
	}
	return len(cells) > 2 && float64(steps) >= minShare*float64(len(cells)-1)
}
