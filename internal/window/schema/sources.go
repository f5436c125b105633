package schema

import "github.com/heavytail/heavytail/internal/line"

// MaxSources is the most sources that a config or a point may state. It is far above real use.
const MaxSources = 1_000_000

const (
	sourcesField    = "sources"
	sourceRateField = "source_rate"
)

// ContextFields are the fields that say something about a point's traffic, and are not traffic themselves.
var ContextFields = []string{sourcesField, sourceRateField}

// Sources is what is known of the ON/OFF sources behind a series. The zero value is nothing.
type Sources struct {
	Count int     `json:"Sources,omitzero"`
	Rate  float64 `json:",omitzero"` // the count per slot of one ON source
}

// Known reports whether both parts are there, as one is of no use without the other.
func (s Sources) Known() bool { return s.Count > 0 && s.Rate > 0 }

// AddTo writes the fields that [StatedSources] reads.
func (s Sources) AddTo(r *line.Record) {
	r.AddInt(sourcesField, int64(s.Count))
	r.AddFloat(sourceRateField, s.Rate)
}

// StatedSources is what a point says of its sources.
func StatedSources(p *line.Point) Sources {
	var stated Sources
	for i := range p.Fields {
		field := &p.Fields[i]
		switch string(field.Key) {
		case sourcesField:
			if value, ok := line.Number(field.Value); ok && value.Whole <= MaxSources {
				stated.Count = int(value.Whole)
			}
		case sourceRateField:
			if value, ok := line.Number(field.Value); ok {
				stated.Rate = value.Float()
			}
		}
	}
	if !stated.Known() {
		return Sources{}
	}
	return stated
}
