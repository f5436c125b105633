package line

import "time"

// Elapsed is the time between two timestamps, held within 0 and most. They may be too far apart for an int64.
func Elapsed(from, to int64, most time.Duration) time.Duration {
	if to <= from {
		return 0
	}
	return time.Duration(min(uint64(to)-uint64(from), uint64(most)))
}

// HasPassed reports whether at least so long lies between two timestamps.
func HasPassed(from, to int64, least time.Duration) bool { return Elapsed(from, to, least) == least }
