package clock

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
)

const (
	secondsPerDay = 86400
	// Spreadsheets count days from the end of 1899.
	spreadsheetUnixEpoch = 25569 // 1 January 1970
	spreadsheetFirstMax  = 70000 // in 2091; a column that starts later is not taken for dates
	spreadsheetMax       = 80000 // in 2119; no later date is read
)

// ForNumbers reads epochs, the days of a spreadsheet, and otherwise seconds. It also names the unit.
func ForNumbers(cells []string, decimal byte) (read Clock, unit string) {
	if layout := compactLayout(cells); layout != "" {
		return compactClock(layout), "dates without separators"
	}
	var first number.Number
	if len(cells) > 0 {
		first, _ = number.ParseBare(cells[0], decimal)
	}
	scale, unit := epochUnit(first.Float())
	read = ForEpochs(scale, decimal)
	if isSpreadsheetDate(cells, read) {
		return ForSpreadsheetDays(decimal), "spreadsheet days"
	}
	return read, unit
}

// epochUnit is the longest unit in which the epoch is not absurdly late, and the nanoseconds in that unit.
func epochUnit(epoch float64) (scale int64, unit string) {
	// This is in the year 5138, which any epoch since 1973 passes if its unit is taken 1000 times too long.
	const tooLate = 1e20
	scale = 1e9
	for _, unit := range []string{"seconds", "milliseconds", "microseconds"} {
		if epoch*float64(scale) < tooLate {
			return scale, unit
		}
		scale /= 1000
	}
	return scale, "nanoseconds"
}

// ForEpochs reads numbers whose unit is scale nanoseconds.
func ForEpochs(scale int64, decimal byte) Clock {
	return func(cell string) (int64, bool) {
		n, ok := number.ParseBare(cell, decimal)
		// The two parts are read apart, as one float would cost an epoch its microseconds.
		wholeDigits, fractionDigits, _ := strings.Cut(cell, string(decimal))
		if fractionDigits != "" && !strings.ContainsAny(fractionDigits, "eE") {
			whole, wholeErr := strconv.ParseUint(wholeDigits, 10, 64)
			fraction, fractionErr := strconv.ParseFloat("0."+fractionDigits, 64)
			if wholeErr == nil && fractionErr == nil {
				n.Size.Whole, n.Size.Fraction = whole, fraction
			}
		}
		t := int64(n.Size.Whole)*scale + int64(math.Round(n.Size.Fraction*float64(scale)))
		if n.Negative {
			t = -t
		}
		inRange := n.Size.Whole < 1<<62/uint64(scale) // so that the difference of two times fits an int64
		return t, ok && inRange
	}
}

// ForSpreadsheetDays reads days, to the nearest second.
func ForSpreadsheetDays(decimal byte) Clock {
	return func(cell string) (int64, bool) {
		n, ok := number.ParseBare(cell, decimal)
		seconds := math.Round((n.Float() - spreadsheetUnixEpoch) * secondsPerDay)
		return int64(seconds) * 1e9, ok && n.Float() < spreadsheetMax
	}
}

// isSpreadsheetDate looks for days since 1900, by steps that are whole seconds of a day and no round
// number themselves. read takes the cells for seconds, so it gives 1e9 for a day.
func isSpreadsheetDate(cells []string, read Clock) bool {
	const (
		probeCells   = 200
		tolerance    = 0.01 // of a step, as the days are written with few decimals
		minEvenShare = 0.8  // of the steps, which leaves room for gaps
		// A step is from a second to just under a day, again with room for rounding.
		minStepSeconds, maxStepSeconds = 0.9, 86000
	)
	times := ReadTimes(list.First(cells, probeCells), read)
	if len(times) == 0 {
		return false
	}
	step, evenShare := MedianStep(times, tolerance)
	seconds := math.Abs(step) * secondsPerDay / 1e9
	startInRange := times[0] > spreadsheetUnixEpoch*1e9 && times[0] < spreadsheetFirstMax*1e9
	stepInRange := seconds > minStepSeconds && seconds < maxStepSeconds
	isWholeSeconds := math.Abs(seconds-math.Round(seconds)) < tolerance*seconds
	isRound := math.Mod(math.Abs(step), 1e6) == 0 // as written it has three decimals or fewer
	return startInRange && evenShare > minEvenShare && stepInRange && isWholeSeconds && !isRound
}

// A column of numbers is taken for times by its values alone only within these years.
// The narrower they are, the fewer counters lie among them by chance.
const firstLikelyYear, lastLikelyYear = 1990, 2037

// IsLikelyTime reports whether a time lies within the likely years.
func IsLikelyTime(nanos int64) bool {
	year := time.Unix(0, nanos).UTC().Year()
	return year >= firstLikelyYear && year <= lastLikelyYear
}

// compactLayout is the layout of dates such as 202501311200, or empty unless every cell is one.
func compactLayout(cells []string) string {
	const longest, dateDigits = "20060102150405", len("20060102")
	if len(cells) == 0 {
		return ""
	}
	digits := len(cells[0])
	if digits < dateDigits || digits > len(longest) || digits%2 != 0 {
		return ""
	}
	read := compactClock(longest[:digits])
	for _, cell := range cells {
		if t, ok := read(cell); !ok || !IsLikelyTime(t) {
			return ""
		}
	}
	return longest[:digits]
}

func compactClock(layout string) Clock {
	return func(cell string) (int64, bool) { return ParseLogTime(cell, []string{layout}) }
}

// ParseEpochSeconds gives nanoseconds.
func ParseEpochSeconds(text string) (int64, bool) { return ForEpochs(1e9, '.')(text) }
