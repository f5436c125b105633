package influxdb

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/line"
)

var (
	influxRule = regexp.MustCompile(`^----(\s+-+)*\s*$`)
	// influxChatter is what a session of the shell has between its results.
	influxChatter = regexp.MustCompile(`^(>|Connected to |InfluxDB shell |Using database )`)
	// influxTagStart finds the tags in a list whose values the shell has not escaped.
	influxTagStart = regexp.MustCompile(`(?:^|, ?)([^,= ]+)=`)
)

// isInfluxColumns looks for the influx shell's header: a name, perhaps tags, the columns and a rule under each.
func isInfluxColumns(in *input.File) bool {
	const probeLines = 10
	lines := slices.DeleteFunc(in.Head(probeLines), influxChatter.MatchString)
	rule := slices.IndexFunc(lines, influxRule.MatchString)
	return rule > 1 && strings.HasPrefix(lines[0], "name: ") && strings.HasPrefix(lines[rule-1], "time")
}

// influxColumns follows the blocks of the shell's default format.
type influxColumns struct {
	*influxReader
	next   influxBlock
	header string
	starts []int // where each column begins, in characters; nil until the block's rule
}

func readInfluxColumns(in *input.File, gather *slots.Gatherer) error {
	r := newInfluxReader(gather)
	columns := &influxColumns{influxReader: r}
	err := in.ForEachLine("the cells must line up with the header; export the result with -format csv", columns.takeLine)
	return cmp.Or(err, r.flush())
}

func (c *influxColumns) takeLine(text string) error {
	if name, ok := strings.CutPrefix(text, "name: "); ok {
		c.next = influxBlock{name: name}
		c.starts = nil
		return nil
	}
	if tags, ok := strings.CutPrefix(text, "tags: "); ok {
		c.next.tags = parseInfluxTags(tags)
		return nil
	}
	switch {
	case strings.HasPrefix(text, "ERR: "):
		return fmt.Errorf("InfluxDB answered %q; correct the query", text)
	case strings.HasPrefix(text, "time"):
		c.header = text
		c.starts = nil
	case influxRule.MatchString(text):
		c.starts = []int{0}
		for i := 1; i < len(text); i++ {
			if text[i] == '-' && text[i-1] != '-' {
				c.starts = append(c.starts, i)
			}
		}
		c.next.columns = c.cut(c.header)
		return c.begin(c.next)
	case influxChatter.MatchString(text):
	case c.starts == nil:
		return errors.New("it is not part of a result of the influx shell; export the result of a SELECT")
	case !c.isAligned(text) && len(strings.Fields(text)) != len(c.starts):
		return input.ErrBrokenLine
	default:
		return c.takeRow(c.cut(text))
	}
	return nil
}

// cut goes by position, because cells may be empty or hold blanks. A full row that has lost its alignment goes by its words.
func (c *influxColumns) cut(text string) []string {
	if words := strings.Fields(text); len(words) == len(c.starts) && !c.isAligned(text) {
		return words
	}
	characters := []rune(text)
	cells := make([]string, len(c.starts))
	for i, start := range slices.Backward(c.starts) {
		if start < len(characters) {
			cells[i] = strings.TrimSpace(string(characters[start:]))
			characters = characters[:start]
		}
	}
	return cells
}

// isAligned reports whether no word straddles the start of a column.
func (c *influxColumns) isAligned(text string) bool {
	characters := []rune(text)
	return !slices.ContainsFunc(c.starts[1:], func(start int) bool {
		return start <= len(characters) && characters[start-1] != ' '
	})
}

func parseInfluxTags(text string) map[string]string {
	if strings.Contains(text, `\,`) || strings.Contains(text, `\ `) { // /query escapes them
		_, tags, _ := line.Series("m," + text).Split()
		return tags
	}
	tags := map[string]string{}
	for _, match := range slices.Backward(influxTagStart.FindAllStringSubmatchIndex(text, -1)) {
		tags[text[match[2]:match[3]]] = text[match[1]:]
		text = text[:match[0]]
	}
	return tags
}

// isInfluxCSV takes the CSV of the shell and of /query. Without tags it is an ordinary
// table, and is taken only for what a table cannot know: InfluxQL's rates and coarse epochs.
func isInfluxCSV(in *input.File) bool {
	lines := in.Head(2)
	switch {
	case len(lines) < 2, in.Options.DescribesTable():
		return false
	case strings.HasPrefix(lines[0], "name,tags,time,"):
		return true
	case !strings.HasPrefix(lines[0], "name,time,"):
		return false
	}
	_, rest, _ := strings.Cut(lines[1], ",")
	cell, _, _ := strings.Cut(rest, ",")
	stamp, _ := strconv.ParseInt(cell, 10, 64) // zero is no date
	return influxDerivative.MatchString(lines[0]) || clock.IsDated(stamp, time.Minute) || clock.IsDated(stamp, time.Hour)
}

func readInfluxCSV(in *input.File, gather *slots.Gatherer) error {
	r := newInfluxReader(gather)
	var header, blockCells []string
	err := in.ForEachLine("each row must be CSV with a cell for each column; leave fields of text out of the query", func(text string) error {
		cells, err := input.SplitQuoted(text, ',')
		if err != nil {
			return input.ErrBrokenLine
		}
		if cells[0] == "name" && slices.Contains(cells, "time") {
			header, blockCells = cells, nil
			return nil
		}
		if len(cells) != len(header) {
			return input.ErrBrokenLine
		}
		first := slices.Index(header, "time") // the name and any tags come before it
		if !slices.Equal(cells[:first], blockCells) {
			blockCells = cells[:first]
			block := influxBlock{name: cells[0], columns: header[first:]}
			if first > 1 {
				block.tags = parseInfluxTags(cells[1])
			}
			if err := r.begin(block); err != nil {
				return err
			}
		}
		return r.takeRow(cells[first:])
	})
	return cmp.Or(err, r.flush())
}
