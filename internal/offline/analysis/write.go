package analysis

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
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
	for i, f := range findings {
		columns := f.trafficColumns
		if f.Series.Kind == dataset.Samples {
			columns = f.samplesColumns
		}
		header, row := columns()
		if i == 0 || len(row) != len(rows[len(rows)-1]) {
			rows = append(rows, header)
		}
		rows = append(rows, row)
	}
	return rows
}

func (f Finding) trafficColumns() (header, row []string) {
	header = []string{
		"Series", "Kind", "Status", "Slots", "Slot", "Mean/s", "Hurst [95%]", "ON rule", "Alpha on", "Alpha off", "p_on",
		"Alpha burst [95%]",
	}
	row = []string{
		f.Series.Name(),
		string(f.Series.Kind),
		string(f.Status),
		fmt.Sprint(f.N),
		f.Series.Length.String(),
		Number(f.MeanRate),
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

// WriteText writes the summary and, for whole series, what it means.
func WriteText(out io.Writer, findings []Finding) error {
	if err := WriteTable(out, Summary(findings)); err != nil {
		return err
	}
	if findings[0].Sliding {
		return nil
	}
	const maxFullVerdicts = 4 // with more series, each gets only its main point
	var b strings.Builder
	for _, f := range findings {
		sentences := f.Verdict()
		if len(findings) <= maxFullVerdicts {
			fmt.Fprintf(&b, "\n%s:\n  %s\n", f.Series.Name(), strings.Join(sentences, "\n  "))
		} else {
			fmt.Fprintf(&b, "\n%s: %s", f.Series.Name(), sentences[0])
		}
	}
	_, err := fmt.Fprintln(out, strings.TrimRight(b.String(), "\n"))
	return err
}
