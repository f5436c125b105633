package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// The shares are judgements: lower ones forgive more titles and broken rows, and mistake more files.
const (
	delimiterProbeRows = 400 // enough to outvote a title, and few enough to split once for each candidate
	minSameWidthShare  = 0.5 // of the rows, for a delimiter to be considered
	singleNumberShare  = 0.7 // of the lines, above which the file could be one column of numbers
)

// delimiterCandidates has the comma and the blank last, because they also occur within numbers and dates.
var delimiterCandidates = []rune{'\t', ';', '|', ',', anyWhitespace}

// separatorLine is the first line by which a file tells Excel its delimiter.
var separatorLine = regexp.MustCompile(`(?i)^"?sep=(.)`)

func findDelimiter(sample string, o *slots.Options) (rune, error) {
	if o.Delimiter != "" {
		return parseDelimiterFlag(o.Delimiter)
	}
	if m := separatorLine.FindStringSubmatch(sample); m != nil && canDelimit([]rune(m[1])[0]) {
		return []rune(m[1])[0], nil
	}
	return guessDelimiter(sample, o)
}

// canDelimit leaves out what package csv refuses.
func canDelimit(r rune) bool { return r != '"' && r != '\r' && r != 0 && r != utf8.RuneError }

func parseDelimiterFlag(flag string) (rune, error) {
	named := map[string]string{"tab": "\t", `\t`: "\t", "space": string(anyWhitespace), "none": string(noDelimiter)}
	delimiter := []rune(cmp.Or(named[flag], flag))
	if len(delimiter) != 1 || !canDelimit(delimiter[0]) {
		return 0, fmt.Errorf("--delimiter %q is not known; use one character, tab, space or none", flag)
	}
	return delimiter[0], nil
}

func guessDelimiter(sample string, o *slots.Options) (rune, error) {
	lines := SplitSample(sample, noDelimiter, delimiterProbeRows)
	if len(lines) == 0 {
		return noDelimiter, nil
	}
	isSingleNumber := func(r Row) bool { return number.Valid(r.Cells[0]) || number.IsMissing(r.Cells[0]) }
	couldBeOneColumn := list.Share(lines, isSingleNumber) > singleNumberShare
	for _, delimiter := range delimiterCandidates {
		rows := SplitSample(sample, delimiter, delimiterProbeRows)
		width, share := usualWidth(rows)
		if width < 2 || share < minSameWidthShare {
			continue
		}
		firstLine := lines[0].Cells[0]
		hasHeader := !number.Valid(firstLine)
		if !couldBeOneColumn {
			return delimiter, nil
		}
		// "12,5" and "1 234" are two cells or one number.
		if delimiter == ',' && hasHeader && len(rows[0].Cells) == width {
			return delimiter, nil
		}
		if o.Decimal != "comma" && isTimeAndValue(rows) {
			return delimiter, nil
		}
		couldBeTwoColumns := delimiter == ',' && share == 1 && !hasHeader
		if couldBeTwoColumns && o.Decimal == "" && !slices.ContainsFunc(rows, secondCellHasLeadingZero) {
			return 0, fmt.Errorf("%q could be two columns or one number; use --delimiter , or --delimiter none", firstLine)
		}
	}
	return noDelimiter, nil
}

// isTimeAndValue reports whether the rows are pairs whose first cell runs one way, as a time does.
func isTimeAndValue(rows []Row) bool {
	// These are strict, because a wrong yes cuts every number in two.
	const minPairShare, maxContraryShare, minMovingShare = 0.98, 0.01, 0.5
	if last := len(rows) - 1; len(rows[last].Cells) < 2 && last > 0 {
		rows = rows[:last] // it is cut off
	}
	width, share := usualWidth(rows)
	arePairs := width == 2 && share > minPairShare
	cells := ColumnOf(rows, 0)
	read, _ := clock.ForNumbers(cells, '.')
	forward, back := clock.Direction(clock.ReadTimes(cells, read))
	runsOneWay := min(forward, back) < maxContraryShare && max(forward, back) > minMovingShare
	return arePairs && runsOneWay && slices.ContainsFunc(ColumnOf(rows, 1), number.Valid)
}

// secondCellHasLeadingZero finds a row such as "12,05", which can only be one number.
func secondCellHasLeadingZero(r Row) bool { return len(r.Cells[1]) > 1 && r.Cells[1][0] == '0' }
