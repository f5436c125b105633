package strict

import (
	"fmt"
	"time"
)

// CheckRange refuses a key's value unless it lies from lowest to highest. NaN never does.
func CheckRange[T int | float64 | time.Duration](key string, value, lowest, highest T) error {
	if value >= lowest && value <= highest {
		return nil
	}
	return fmt.Errorf("%s = %v is out of range; use %v to %v", key, value, lowest, highest)
}
