// Package weblog reads the logs of web servers.
package weblog

import (
	"regexp"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/eventlog"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{
	{Recognise: isW3CLog, Read: readW3CLog},
	{Recognise: isAccessLog, Read: readAccessLog},
}

var (
	accessLogFields = []string{"vhost", "client", "method", "path", "status", "bytes"}
	// accessLogTime is the time of Apache's %t and nginx's $time_local, by which even a custom format is known.
	accessLogTime = regexp.MustCompile(`\[\d\d/[A-Z][a-z]{2}/\d{4}:\d\d:\d\d:\d\d`)
	// accessLogLayouts also take fractions of a second.
	accessLogLayouts = []string{"02/Jan/2006:15:04:05 -0700", time.RFC3339, "02/Jan/2006:15:04:05", "02/Jan/2006 15:04:05"}
)

// isAccessLog knows the common and combined formats of web servers.
func isAccessLog(in *input.File) bool {
	isRequest := func(line string) bool {
		_, _, ok := parseAccessLine(line)
		return ok || accessLogTime.MatchString(line)
	}
	return list.Share(in.Head(input.ProbeLines), isRequest) >= 0.5
}

func readAccessLog(in *input.File) ([]*slots.Series, error) {
	log, err := eventlog.New(in, eventlog.Format{Noun: "requests", Sizes: [][]string{{"bytes"}}})
	if err != nil {
		return nil, err
	}
	if err := log.SetFields(accessLogFields); err != nil {
		return nil, err
	}
	const remedy = `an access log must have [time] "request" status bytes, as the common and combined formats do; ` +
		"turn any other into CSV of a time and a size, and use --kind packets"
	err = in.ForEachLine(remedy, func(line string) error {
		when, cells, ok := parseAccessLine(line)
		if !ok {
			return input.ErrBrokenLine
		}
		return log.Add(when, 0, cells)
	})
	if err != nil {
		return nil, err
	}
	return finishRequests(log)
}

func finishRequests(log *eventlog.Log) ([]*slots.Series, error) {
	if log.HasSizes() && log.In.Options.Kind != slots.Samples {
		log.In.Options.Notef("a request's bytes are all counted at its logged time, so long downloads look burstier than on the wire")
	}
	return log.Finish()
}

// parseAccessLine reads `[vhost] client ident user [time] "request" status bytes`, whatever follows.
func parseAccessLine(line string) (when int64, cells []string, ok bool) {
	head, rest, _ := strings.Cut(line, `] "`)
	bracket := strings.LastIndex(head, " [") // an IPv6 address may be in brackets too
	if bracket < 0 {
		return 0, nil, false
	}
	when, ok = clock.ParseLogTime(head[bracket+2:], accessLogLayouts)
	request, status, size, found := cutAccessRequest(rest)
	names := strings.Fields(head[:bracket])
	if !ok || !found || len(names) == 0 {
		return 0, nil, false
	}
	vhost, client := "", names[0]
	// A list of forwarding addresses also makes more than three names.
	if len(names) == 4 && !strings.HasSuffix(names[0], ",") {
		vhost, client = names[0], names[1]
	}
	method, target, _ := strings.Cut(request, " ")
	path, _, _ := strings.Cut(target, " ")
	return when, []string{vhost, client, method, path, status, size}, true
}

// cutAccessRequest ends the request at the first quote that is not escaped and that a status and a size follow.
func cutAccessRequest(text string) (request, status, size string, ok bool) {
	for i := 0; i < len(text); i++ {
		if text[i] == '\\' {
			i++
		} else if strings.HasPrefix(text[i:], `" `) {
			var rest string
			status, rest, _ = strings.Cut(text[i+2:], " ")
			size, _, _ = strings.Cut(rest, " ")
			if (len(status) == 3 || status == "-") && number.IsDigitsOrDash(status) && number.IsDigitsOrDash(size) {
				return text[:i], status, size, true
			}
		}
	}
	return "", "", "", false
}
