package analysis

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/model/estimate"
)

// WriteJSON writes an array with an object for each finding. alerts may be nil.
func WriteJSON(out io.Writer, findings []Finding, alerts *Alerts) error {
	objects := make([]map[string]any, len(findings))
	for i, f := range findings {
		objects[i] = f.Record.Values()
		objects[i]["tags"] = f.Series.AllTags()
		objects[i]["kind"] = f.Series.Kind
		f.addLoad(objects[i])
		if f.Sliding {
			objects[i]["time"] = time.Unix(0, f.End).UTC()
		}
	}
	if alerts != nil {
		// The array has no other place for what holds for all series.
		summary := alerts.summaryJSON()
		for i, f := range findings {
			objects[i]["alerts"] = alerts.Of(f.Series).asJSON()
			objects[i]["alerts_summary"] = summary
		}
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(objects)
}

// Summary is the findings as rows of text. A header comes first, and again wherever the columns change.
func Summary(findings []Finding) (rows [][]string) {
	withSpeed := anyHasSpeed(findings)
	for i, f := range findings {
		var header, row []string
		if f.Series.Kind == dataset.Samples {
			header, row = f.samplesColumns()
		} else {
			header, row = f.trafficColumns(withSpeed)
		}
		if i == 0 || len(row) != len(rows[len(rows)-1]) {
			rows = append(rows, header)
		}
		rows = append(rows, row)
	}
	return rows
}

func (f Finding) trafficColumns(withSpeed bool) (header, row []string) {
	header = []string{
		"Series", "Kind", "Status", "Slots", "Slot", "Hurst [95%]", "ON rule", "Alpha on", "Alpha off", "p_on",
		"Alpha burst [95%]",
	}
	row = []string{
		f.Series.Name(),
		string(f.Series.Kind),
		string(f.Status),
		fmt.Sprint(f.N),
		f.Series.Length.String(),
		Interval(f.Hurst),
		cmp.Or(string(f.Rule), "-"),
		tailCell(f.On),
		tailCell(f.Off),
		withoutLimits(f.POn),
		Interval(f.AlphaBurst),
	}
	if f.Sliding {
		header[1] = "Up to"
		row[1] = time.Unix(0, f.End).UTC().Format("2006-01-02 15:04:05.999")
		loadHeader, load := f.loadColumns(withSpeed)
		header = slices.Insert(header, 2, loadHeader...)
		row = slices.Insert(row, 2, load...)
	}
	return header, row
}

// tailCell puts in brackets an index whose tail is not clearly a power law.
func tailCell(t estimate.Tail) string {
	cell := withoutLimits(t.Alpha.Value)
	if t.Alpha.Known() && !t.PowerLaw {
		return "(" + cell + ")"
	}
	return cell
}

// WriteText writes what the findings mean, and then the summary. Many series get a row each in place of sentences.
func WriteText(out io.Writer, findings []Finding) error {
	const maxFullVerdicts = 4
	var lead, notes strings.Builder
	switch {
	case findings[0].Sliding:
		notes.WriteString("\n" + strings.Join(loadNotes(findings), "\n") + "\n")
	case len(findings) <= maxFullVerdicts:
		for _, f := range findings {
			fmt.Fprintf(&lead, "%s:\n  %s\n\n", f.Series.Name(), strings.Join(f.Verdict(), "\n  "))
		}
	default:
		if err := writeBriefly(&lead, findings); err != nil {
			return err
		}
	}
	_, leadErr := io.WriteString(out, lead.String())
	tableErr := WriteTable(out, Summary(findings))
	_, notesErr := io.WriteString(out, notes.String())
	return cmp.Or(leadErr, tableErr, notesErr)
}

// writeBriefly gives each series one line.
func writeBriefly(b *strings.Builder, findings []Finding) error {
	if rows, notes := LoadTable(findings); rows != nil {
		if err := WriteTable(b, rows); err != nil {
			return err
		}
		fmt.Fprintf(b, "\n%s\n--where and --column choose a series, to see it in full.\n", strings.Join(notes, "\n"))
	}
	for _, f := range findings {
		if f.Series.Kind == dataset.Samples {
			fmt.Fprintf(b, "%s: %s\n", f.Series.Name(), samplesVerdict(f.Tail))
		}
	}
	b.WriteString("\n")
	return nil
}
