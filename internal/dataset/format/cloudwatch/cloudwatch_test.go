package cloudwatch_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/format/cloudwatch"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func cloudWatchExports() map[string]readerkit.Export {
	result := func(id, label, status string, part []readerkit.Poll, count func(readerkit.Poll) int64) string {
		var times, values []string
		for _, p := range slices.Backward(part) {
			times = append(times, time.Unix(p.End-readerkit.PollStep, 0).In(time.FixedZone("", 3600)).Format(`"2006-01-02T15:04:05-07:00"`))
			values = append(values, fmt.Sprint(count(p), ".0"))
		}
		return fmt.Sprintf(`{"Id":%q,"Label":%q,"Timestamps":[%s],"Values":[%s],"StatusCode":%q}`,
			id, label, strings.Join(times, ","), strings.Join(values, ","), status)
	}
	page := func(status string, part []readerkit.Poll) string {
		return `{"MetricDataResults":[` + result("a", "NetworkIn", status, part, readerkit.InVolume) + "," +
			result("b", "NetworkOut", status, part, readerkit.OutVolume) + `],"Messages":[]}` + "\n"
	}
	both := []readerkit.Series{{Name: "id=a NetworkIn", Count: readerkit.InVolume, Bits: 8}, {Name: "id=b NetworkOut", Count: readerkit.OutVolume, Bits: 8}}
	in := []readerkit.Series{{Name: "NetworkIn", Count: readerkit.InVolume, Bits: 8}}
	return map[string]readerkit.Export{
		"CloudWatch data":     {Text: page("Complete", readerkit.Polls), Want: both, Note: "taken to be Sum"},
		"CloudWatch pages":    {Text: page("PartialData", readerkit.Polls[50:]) + page("Complete", readerkit.Polls[:51]), Want: both, Note: ""},
		"CloudWatch one page": {Text: page("PartialData", readerkit.Polls), Want: both, Note: "more pages"},
		"CloudWatch Sum": {Text: cloudWatchStatistics(func(p readerkit.Poll) string {
			return fmt.Sprintf(`"Average":1,"Sum":%d,"Unit":"Bytes"`, readerkit.InVolume(p))
		}), Want: in, Note: ""},
		"CloudWatch Average and count": {Text: cloudWatchStatistics(func(p readerkit.Poll) string {
			return fmt.Sprintf(`"Average":%d,"SampleCount":5.0,"Unit":"Bytes"`, readerkit.InVolume(p)/5)
		}), Want: in, Note: ""},
		"CloudWatch rate": {Text: cloudWatchStatistics(func(p readerkit.Poll) string {
			return fmt.Sprintf(`"Average":%g,"Sum":1,"Unit":"Kilobytes/Second"`, float64(p.In)/1000)
		}), Want: in, Note: ""},
	}
}

func TestExports(t *testing.T) { readerkit.CheckExports(t, cloudwatch.Formats, cloudWatchExports()) }

var cloudWatchRefusals = map[string]string{
	`{"Datapoints":[{"Average":1,"Unit":"Bytes"}]}`:         "--statistics Sum",
	`{"MetricDataResults":[{"Label":"NetworkIn Average"}]}`: "only Sum",
	`{"MetricDataResults":[{"StatusCode":"Forbidden"}]}`:    "Forbidden",
	"METRICDATARESULTS\tm1\tNetworkIn\nVALUES\t1\n":         "--output json",
}

func TestRefusalsNameTheCause(t *testing.T) { readerkit.CheckRefusals(t, cloudWatchRefusals) }

func FuzzExports(f *testing.F) { readerkit.FuzzExports(f, cloudWatchExports(), cloudWatchRefusals) }

func cloudWatchStatistics(members func(readerkit.Poll) string) string {
	points := strings.Split(readerkit.PrintPolls("\n", func(p readerkit.Poll) string {
		return fmt.Sprintf(`{"Timestamp":%q,%s}`, readerkit.Poll{End: p.End - readerkit.PollStep}.Date(), members(p))
	}), "\n")
	testkit.Rand(2).Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
	return `{"Datapoints":[` + strings.Join(points, ",") + `],"Label":"NetworkIn"}`
}
