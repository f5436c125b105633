package dataset

import (
	"regexp"
	"slices"
)

// recentLengths keeps the shortest of the last one to two blocks of cells, as a counter's grow longer.
type recentLengths struct {
	shortest [2]int32 // of this block and of the one before; 0 for none
	cells    int32
}

const (
	// A whole cell is shorter than a block of others less than once in so many files.
	lengthBlockCells = 200
	// minLengthCells is the fewest that are taken to show how long a cell should be.
	minLengthCells = 20
)

func (r *recentLengths) add(cell string) {
	if isMissing(cell) {
		return
	}
	if r.cells == 2*lengthBlockCells {
		r.cells = lengthBlockCells
	}
	if r.cells == lengthBlockCells {
		r.shortest = [2]int32{0, r.shortest[0]}
	}
	r.cells++
	if r.shortest[0] == 0 || int32(len(cell)) < r.shortest[0] {
		r.shortest[0] = int32(len(cell))
	}
}

func (r *recentLengths) areAllLongerThan(cell string) bool {
	length := int32(len(cell))
	return r.cells >= minLengthCells && length < r.shortest[0] && (r.shortest[1] == 0 || length < r.shortest[1])
}

// tableBorder matches the line that MySQL draws under a result.
var tableBorder = regexp.MustCompile(`^\+[-+]+$`)

func (t *tableReader) takeLastRow(r row, text *textEnd) error {
	text.noteTruncation(t.options)
	isFirst := t.lastWidth == 0
	if len(r.cells) == 1 && tableBorder.MatchString(r.cells[0]) {
		return nil
	}
	if isFirst || t.inFooter || t.isSummary(r.cells) || !t.isCutOff(r.cells, text) {
		return t.takeRow(r)
	}
	t.options.notef("line %d, the last, looks cut off and is left out", r.line)
	return nil
}

func (t *tableReader) isCutOff(cells []string, text *textEnd) bool {
	width := len(t.names)
	switch {
	case len(cells) < min(width, t.lastWidth):
		return true
	case !text.endsMidLine():
		return false
	case text.truncated:
		return true
	case len(cells) != width:
		return false
	}
	return t.lastCellIsCutOff(cells)
}

func (t *tableReader) lastCellIsCutOff(cells []string) bool {
	last := len(cells) - 1
	cell := cells[last]
	if t.types[last] == numericColumn && !isNumber(cell) && (cell == "" || !isMissing(cell)) {
		return true
	}
	if t.events != nil {
		return t.lastCells.areAllLongerThan(cell)
	}
	t.setKey(cells)
	series, known := t.byTags[string(t.key)]
	if !known {
		return slices.Contains(t.tags, last) && t.lastLine-t.firstLine >= minLengthCells
	}
	return !isMissing(cell) && series.lastCells.areAllLongerThan(cell)
}
