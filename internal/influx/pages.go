package influx

import (
	"context"
	"errors"
	"sort"
	"strings"
	"time"
)

// InfluxDB 3 Core refuses a query that would read more than 432 files. That is 72 hours of them
// if nothing was written late, and less after a backfill. So history is read in pages of time.
const (
	// LongestPage is also how far back [Client.Newest] looks.
	LongestPage = 48 * time.Hour
	// shortestPage is the time that one file holds.
	shortestPage = 10 * time.Minute
	// pagesSearched reach back about 20 years.
	pagesSearched = 3650
)

var errTooManyFiles = errors.New("InfluxDB refused to read so many files")

// isFileLimit matches both wordings that InfluxDB 3 has had. Its HTTP status has changed too, and so is no guide.
func isFileLimit(detail string) bool { return strings.Contains(detail, "file limit") }

// Pages cuts a range into spans that most servers will answer.
func Pages(r Range) (spans []Range) {
	for from := r.From; from.Before(r.To); from = from.Add(LongestPage) {
		spans = append(spans, Range{From: from, To: from.Add(min(LongestPage, r.To.Sub(from)))})
	}
	return spans
}

// eachPage visits a range in order, in pages that it halves for as long as the server refuses them.
func eachPage(r Range, visit func(page Range) error) error {
	length := LongestPage
	for from := r.From; from.Before(r.To); {
		page := Range{From: from, To: from.Add(min(length, r.To.Sub(from)))}
		err := visit(page)
		switch asked := page.To.Sub(from); {
		case errors.Is(err, errTooManyFiles) && asked > shortestPage:
			length = asked / 2
		case err != nil:
			return err
		default:
			from = page.To
		}
	}
	return nil
}

// First is the time of the oldest reading, if the server can tell and that is before end.
func (h History) First(ctx context.Context, client *Client, end time.Time) (time.Time, bool) {
	if !client.limitsFiles.Load() {
		first, found, err := h.firstWhere(ctx, client, "time >= 0")
		if !errors.Is(err, errTooManyFiles) {
			return first, found
		}
		client.limitsFiles.Store(true)
	}
	// A binary search finds the oldest page with data. It assumes that the series has no gap as long as a page.
	var oldest time.Time
	sort.Search(pagesSearched, func(back int) bool {
		to := end.Add(-time.Duration(back) * LongestPage)
		first, found := h.firstIn(ctx, client, Range{From: to.Add(-LongestPage), To: to})
		if found {
			oldest = first
		}
		return !found
	})
	return oldest, !oldest.IsZero()
}

func (h History) firstIn(ctx context.Context, client *Client, span Range) (first time.Time, found bool) {
	err := eachPage(span, func(page Range) (err error) {
		if !found {
			first, found, err = h.firstWhere(ctx, client, timeClause(page))
		}
		return err
	})
	return first, found && err == nil
}

func (h History) firstWhere(ctx context.Context, client *Client, condition string) (first time.Time, found bool, err error) {
	lists, err := h.rows(ctx, client, Selection.traffic, condition, "LIMIT 1")
	if err != nil || len(lists) == 0 {
		return first, false, err
	}
	return time.Unix(0, mergeRows(lists)[0].time), true, nil
}
