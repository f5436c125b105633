// Package links reads a folder of real traffic series, for tests and the accuracy
// tables. docs/evidence/testing.md describes the folder and credits the data.
package links

import (
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/window"
)

// IndexFile lists a folder's series from links with many users, and HostsFile those from single hosts.
const (
	IndexFile = "index.csv"
	HostsFile = "edge.csv"
)

// Link is one real series.
type Link struct {
	window.Slots
	Group string
	// Daily marks a link whose day is regular enough to serve as a shape.
	Daily bool
}

// Read returns the series that the index at this path lists.
func Read(indexPath string) ([]*Link, error) {
	file, err := os.Open(indexPath)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.FieldsPerRecord = 5
	rows, err := reader.ReadAll()
	if err != nil || len(rows) < 2 {
		return nil, fmt.Errorf("%s must list file, group, start, slot and daily under a header: %w", indexPath, err)
	}
	var all []*Link
	for _, row := range rows[1:] {
		values, valuesErr := readCounts(filepath.Join(filepath.Dir(indexPath), row[0]))
		start, startErr := strconv.ParseInt(row[2], 10, 64)
		slot, slotErr := time.ParseDuration(row[3] + "s")
		if err := errors.Join(valuesErr, startErr, slotErr); err != nil {
			return nil, fmt.Errorf("%s: %w", row[0], err)
		}
		slots := window.Slots{Values: values, Length: slot, Start: start * int64(time.Second)}
		all = append(all, &Link{Slots: slots, Group: row[1], Daily: row[4] == "1"})
	}
	return all, nil
}

// readCounts reads a gzipped count on each line. An empty line is a missed poll.
func readCounts(path string) ([]float64, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(unzipped)
	if err != nil {
		return nil, err
	}
	var counts []float64
	for row := range strings.Lines(string(text)) {
		count := math.NaN()
		if cell := strings.TrimSpace(row); cell != "" {
			if count, err = strconv.ParseFloat(cell, 64); err != nil {
				return nil, err
			}
		}
		counts = append(counts, count)
	}
	return counts, nil
}

// ByGroup gathers links of one group, in the order of their first appearance.
func ByGroup(all []*Link) [][]*Link {
	var groups [][]*Link
	position := map[string]int{}
	for _, link := range all {
		i, seen := position[link.Group]
		if !seen {
			i = len(groups)
			position[link.Group] = i
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], link)
	}
	return groups
}
