package table

import (
	"regexp"
	"slices"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/number"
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
	if number.IsMissing(cell) {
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

func (t *tableReader) takeLastRow(r Row, text *input.TextEnd) error {
	text.NoteTruncation(t.options)
	isFirst := t.lastWidth == 0
	if len(r.Cells) == 1 && tableBorder.MatchString(r.Cells[0]) {
		return nil
	}
	if isFirst || t.inFooter || t.isSummary(r.Cells) || !t.isCutOff(r.Cells, text) {
		return t.takeRow(r)
	}
	t.options.Notef("line %d, the last, looks cut off and is left out", r.Line)
	return nil
}

func (t *tableReader) isCutOff(cells []string, text *input.TextEnd) bool {
	width := len(t.names)
	switch {
	case len(cells) < min(width, t.lastWidth):
		return true
	case !text.EndsMidLine():
		return false
	case text.Truncated:
		return true
	case len(cells) != width:
		return false
	}
	return t.lastCellIsCutOff(cells)
}

func (t *tableReader) lastCellIsCutOff(cells []string) bool {
	last := len(cells) - 1
	cell := cells[last]
	if t.types[last] == numericColumn && !number.Valid(cell) && (cell == "" || !number.IsMissing(cell)) {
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
	return !number.IsMissing(cell) && series.lastCells.areAllLongerThan(cell)
}
