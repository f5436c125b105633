package influx

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"

	ihttp "github.com/influxdata/influxdb-client-go/v2/api/http"
)

// errPartial marks an answer whose last chunk says that there is more.
var errPartial = errors.New("InfluxDB sent only part of an answer")

// maxRefusalBytes limits how much of an error response is read. It is enough for any reason, but not for a proxy's whole page.
const maxRefusalBytes = 64 << 10

// chunk is one JSON document of those that /query returns. An error may stand at either level.
type chunk struct {
	Error   string
	Results []struct {
		Error   string
		Partial bool
		Series  []struct {
			Table
			Partial bool
		}
	}
}

// answer is the chunks of one query, joined.
type answer struct {
	tables    []Table
	problems  string
	partial   bool // the latest chunk is not the end
	maxTables int  // or zero for any number
}

// read takes in a whole response.
func (a *answer) read(response *http.Response) error {
	defer response.Body.Close()
	decoder := json.NewDecoder(response.Body)
	for chunks := 0; ; chunks++ {
		var next chunk
		err := decoder.Decode(&next)
		ended := errors.Is(err, io.EOF)
		switch {
		case ended && a.partial && a.problems == "":
			return errPartial
		case ended && chunks > 0:
			return nil
		case ended && strings.Contains(response.Header.Get("Content-Type"), "json"):
			return nil // some builds of InfluxDB 3 send no chunk where there is no data
		case ended, isWrongJSON(err), err == nil && next.Results == nil && next.Error == "":
			return newForeignAnswerError(response.StatusCode, response.Header)
		case err != nil: // the connection broke
			return err
		}
		a.add(next)
		if a.hasTooMany() {
			return nil
		}
	}
}

func (a *answer) hasTooMany() bool { return a.maxTables > 0 && len(a.tables) > a.maxTables }

func isWrongJSON(err error) bool {
	_, wrongSyntax := errors.AsType[*json.SyntaxError](err)
	_, wrongType := errors.AsType[*json.UnmarshalTypeError](err)
	return wrongSyntax || wrongType
}

func (a *answer) add(next chunk) {
	a.problems += next.Error
	for _, result := range next.Results {
		a.problems += result.Error
		a.partial = result.Partial
		for _, series := range result.Series {
			a.partial = a.partial || series.Partial
			a.addTable(series.Table)
		}
	}
}

// addTable appends a table, or merges it into the last one if it continues the same series.
func (a *answer) addTable(table Table) {
	if len(a.tables) > 0 {
		last := &a.tables[len(a.tables)-1]
		if last.Name == table.Name && maps.Equal(last.Tags, table.Tags) && slices.Equal(last.Columns, table.Columns) {
			last.Values = append(last.Values, table.Values...)
			return
		}
	}
	a.tables = append(a.tables, table)
}

// refusalOf reads why a query failed. The client library would drop the reason where InfluxDB 3 gives it as "error".
func refusalOf(response *http.Response) *ihttp.Error {
	defer response.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxRefusalBytes)) // whatever came is the best there is
	var reason struct{ Message, Error string }
	if json.Unmarshal(body, &reason) != nil {
		reason.Message = string(body)
	}
	return &ihttp.Error{
		StatusCode: response.StatusCode,
		Header:     response.Header,
		Code:       response.Status,
		Message:    cmp.Or(reason.Message, reason.Error, response.Header.Get("X-Influxdb-Error")),
	}
}
