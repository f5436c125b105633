package window

// Rates are how full a link was, in its own unit per second. A rate that is not known is NaN.
type Rates struct {
	// P95, P99 and Max are of the slots as measured.
	P95, P99, Max float64
	// Peak is the estimated rate that 1% of the intervals of PeakSlot seconds exceed.
	Peak, PeakSlot float64
}
