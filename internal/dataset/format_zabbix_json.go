package dataset

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
)

// zabbixRecord is an element of the result of history.get or trend.get, or a line of the real-time export.
type zabbixRecord struct {
	ItemID, Clock, NS, Value, Avg, Name, Type jsonScalar
	ValueAvg                                  jsonScalar `json:"value_avg"`
	Host                                      json.RawMessage
}

// zabbixNumericTypes are float and unsigned. The API gives no type.
var zabbixNumericTypes = []jsonScalar{"", "0", "3"}

func isZabbixJSON(in *input) bool {
	return isJSONWith(in, "itemid", "clock") || isZabbixAnswer(in)
}

func isZabbixAnswer(in *input) bool { return isJSONWith(in, "jsonrpc") }

func readZabbixJSON(in *input) ([]*Series, error) {
	r, err := newZabbixReader(in)
	if err != nil {
		return nil, err
	}
	isAnswer := isZabbixAnswer(in)
	err = forEachDocument(in, func(s jsonStream) error {
		switch {
		case s.peek() == '[':
			return r.takeRecords(s)
		case isAnswer:
			return r.takeAnswer(s)
		}
		return r.takeRecord(s)
	})
	return r.gather.finishJSON(err)
}

func (r *zabbixReader) takeAnswer(s jsonStream) error {
	return s.object(func(key string) error {
		switch key {
		case "result":
			return r.takeRecords(s)
		case "error":
			var failure struct{ Message, Data jsonScalar }
			if err := s.Decode(&failure); err != nil {
				return err
			}
			return fmt.Errorf("the API answered with the error %q; correct the request", failure.Message+" "+failure.Data)
		}
		return s.skip()
	})
}

func (r *zabbixReader) takeRecords(s jsonStream) error {
	return s.array(func() error { return r.takeRecord(s) })
}

func (r *zabbixReader) takeRecord(s jsonStream) error {
	var record zabbixRecord
	if err := s.Decode(&record); err != nil {
		return err
	}
	if record.Clock == "" {
		return errOtherJSON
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
