package zabbix

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// zabbixRecord is an element of the result of history.get or trend.get, or a line of the real-time export.
type zabbixRecord struct {
	ItemID, Clock, NS, Value, Avg, Name, Type input.JSONScalar
	ValueAvg                                  input.JSONScalar `json:"value_avg"`
	Host                                      json.RawMessage
}

// zabbixNumericTypes are float and unsigned. The API gives no type.
var zabbixNumericTypes = []input.JSONScalar{"", "0", "3"}

func isZabbixJSON(in *input.File) bool {
	return input.IsJSONWith(in, "itemid", "clock") || isZabbixAnswer(in)
}

func isZabbixAnswer(in *input.File) bool { return input.IsJSONWith(in, "jsonrpc") }

func readZabbixJSON(in *input.File, gather *slots.Gatherer) error {
	r := newZabbixReader(in, gather)
	isAnswer := isZabbixAnswer(in)
	return input.ForEachDocument(in, func(s input.JSONStream) error {
		switch {
		case s.Peek() == '[':
			return r.takeRecords(s)
		case isAnswer:
			return r.takeAnswer(s)
		}
		return r.takeRecord(s)
	})
}

func (r *zabbixReader) takeAnswer(s input.JSONStream) error {
	return s.Object(func(key string) error {
		switch key {
		case "result":
			return r.takeRecords(s)
		case "error":
			var failure struct{ Message, Data input.JSONScalar }
			err := s.Decode(&failure)
			return cmp.Or(err, fmt.Errorf("the API answered with the error %q; correct the request", failure.Message+" "+failure.Data))
		}
		return s.Skip()
	})
}

func (r *zabbixReader) takeRecords(s input.JSONStream) error {
	return s.Array(func() error { return r.takeRecord(s) })
}

func (r *zabbixReader) takeRecord(s input.JSONStream) error {
	var record zabbixRecord
	if err := s.Decode(&record); err != nil {
		return err
	}
	if record.Clock == "" {
		return input.ErrOtherJSON
	}
	if !slices.Contains(zabbixNumericTypes, record.Type) {
		return nil
	}
	mean := cmp.Or(record.ValueAvg, record.Avg)
	return r.take(zabbixRow{
		zabbixItem: zabbixItem{id: string(record.ItemID), host: record.hostName(), name: string(record.Name), trend: mean != ""},
		clock:      string(record.Clock),
		ns:         string(record.NS),
		value:      string(cmp.Or(mean, record.Value)),
	})
}

// hostName reads an object, or the string that older versions write.
func (record *zabbixRecord) hostName() string {
	var host struct{ Host string }
	if json.Unmarshal(record.Host, &host) != nil {
		_ = json.Unmarshal(record.Host, &host.Host) // anything else leaves it empty
	}
	return host.Host
}
