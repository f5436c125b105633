package drift_test

import (
	"fmt"

	"github.com/heavytail/heavytail/model/drift"
)

// A tail index is watched against a baseline of 1.7.
func ExampleDetector() {
	const baseline, threshold = 1.7, 4 // the threshold is in standard deviations
	var detector drift.Detector
	for _, alpha := range []float64{1.71, 1.68, 1.72, 1.30} { // one estimate a window
		verdict := detector.Compare(drift.Observation{Value: alpha, StdErr: 0.03, Shown: alpha, Step: 1}, baseline, threshold)
		fmt.Println(alpha, verdict.Alarm)
	}
	// Output:
	// 1.71 false
	// 1.68 false
	// 1.72 false
	// 1.3 true
}
