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

// WriteJSON writes an array with an object for each finding and its alerts.
func WriteJSON(out io.Writer, findings []Finding, alerts *Alerts) error {
	// The array has no other place for what holds for all series.
	summary := alerts.summaryJSON()
	array := jsonArray{out: out}
	for _, f := range findings {
		object := f.asJSON()
		object["alerts"] = alerts.Of(f.Series).asJSON()
		object["alerts_summary"] = summary
		if err := array.add(object); err != nil {
			return err
		}
	}
	return array.close()
}

func (f Finding) asJSON() map[string]any {
	object := f.Record.Values()
	object["tags"] = f.Series.AllTags()
	object["kind"] = f.Series.Kind
	f.addLoad(object)
	if f.Sliding {
		object["time"] = time.Unix(0, f.End).UTC()
	}
	return object
}

// jsonArray writes an indented array of one object or more, each as it comes.
type jsonArray struct {
	out   io.Writer
	begun bool
}

func (a *jsonArray) add(object map[string]any) error {
	const indent = "  "
	text, err := json.MarshalIndent(object, indent, indent)
	if err != nil {
		return err
	}
	before := "["
	if a.begun {
		before = ","
	}
	a.begun = true
	_, err = fmt.Fprintf(a.out, "%s\n%s%s", before, indent, text)
	return err
}

func (a *jsonArray) close() error {
	_, err := io.WriteString(a.out, "\n]\n")
	return err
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
		"Alpha burst [95%]", "Alpha implied",
	}
	periods := []string{tailCell(f.On), tailCell(f.Off), withoutLimits(f.POn)}
	if f.Rule == estimate.Level { // runs above and below the mean are not a sender's periods
		periods = []string{"-", "-", "-"}
	}
	row = []string{
		f.Series.Name(),
		string(f.Series.Kind),
		string(f.Status),
		fmt.Sprint(f.N),
		f.Series.Length.String(),
		Interval(f.Hurst),
		cmp.Or(string(f.Rule), "-"),
	}
	row = slices.Concat(row, periods, []string{Interval(f.AlphaBurst), withoutLimits(f.AlphaImplied.Value)})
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
