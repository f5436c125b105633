package synth

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/line"
)

// lastUnixSecond is in 2262, where nanoseconds since 1970 outgrow an int64.
const lastUnixSecond = math.MaxInt64 / 1e9

// Write generates that many slots of each spec as "values", "csv" or "lp".
func Write(out io.Writer, specs []*Spec, format string, from time.Time, slots int64) error {
	if slots < 1 {
		return fmt.Errorf("--slots %d asks for nothing; use 1 or more", slots)
	}
	feeds := make([]*Feed, len(specs))
	for i, spec := range specs {
		end := float64(from.Unix()) + float64(slots)*spec.Slot.Seconds()
		if format != "values" && end > lastUnixSecond {
			return errors.New("the last slot would end after the year 2262; use fewer --slots or a shorter --slot")
		}
		feed, err := spec.Start(from, 0)
		if err != nil {
			return err
		}
		feeds[i] = feed
	}
	w := bufio.NewWriterSize(out, 1<<16)
	var err error
	switch format {
	case "values":
		err = writeValues(w, feeds, slots)
	case "csv":
		err = writeCSV(w, feeds, slots)
	case "lp":
		err = writeLines(w, feeds, slots)
	default:
		err = fmt.Errorf("--format %q is not known; use values, csv or lp", format)
	}
	if err != nil {
		return err
	}
	return w.Flush()
}

func writeValues(w *bufio.Writer, feeds []*Feed, slots int64) error {
	if len(feeds) > 1 {
		return errors.New("--format values holds one series, and the config has several; use --format csv or lp")
	}
	for range slots {
		b := w.AvailableBuffer()
		v := feeds[0].Value()
		if v == float64(int64(v)) {
			b = strconv.AppendInt(b, int64(v), 10)
		} else {
			b = strconv.AppendFloat(b, v, 'f', -1, 64)
		}
		if _, err := w.Write(append(b, '\n')); err != nil {
			return err
		}
	}
	return nil
}

func writeCSV(out io.Writer, feeds []*Feed, slots int64) error {
	w := csv.NewWriter(out)
	row := []string{"time", "count"}
	if len(feeds) > 1 {
		row = slices.Insert(row, 1, "name")
	}
	err := w.Write(row)
	for ; slots > 0 && err == nil; slots-- {
		for _, f := range feeds {
			row = append(row[:0], f.NextEnd().UTC().Format(time.RFC3339Nano))
			if len(feeds) > 1 {
				row = append(row, escapeFormula(f.spec.Name))
			}
			row = append(row, strconv.FormatInt(f.Count(), 10))
			err = w.Write(row)
		}
	}
	w.Flush()
	return w.Error()
}

// escapeFormula keeps a spreadsheet from running a name as a formula.
func escapeFormula(cell string) string {
	if strings.IndexAny(cell, "=+-@") == 0 {
		return "'" + cell
	}
	return cell
}

func writeLines(w *bufio.Writer, feeds []*Feed, slots int64) (err error) {
	emit := func(r *line.Record) { _, err = w.Write(r.AppendTo(w.AvailableBuffer())) }
	for ; slots > 0 && err == nil; slots-- {
		for _, f := range feeds {
			f.Next(emit)
		}
	}
	return err
}
