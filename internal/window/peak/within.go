package peak

import "math"

const (
	// exceededShare of the intervals lie above the peak.
	exceededShare = 0.01
	// maxVariance is where the approximation of the gamma law is a fifth too low. Beyond it, it fails.
	maxVariance = 10
	// precision ends the search, as a share of the cube root of the peak.
	precision = 2e-4
	// maxDeviations is how far from its mean a normal law still matters at exceededShare.
	maxDeviations = 4.5
	// tailSteps to a deviation keep the table's error at that share under 0.3%.
	tailSteps = 16
)

// tailTable holds P(Z > z) of the standard normal law, from -maxDeviations up.
var tailTable = func() (table [2*maxDeviations*tailSteps + 1]float64) {
	for i := range table {
		table[i] = math.Erfc((float64(i)/tailSteps-maxDeviations)/math.Sqrt2) / 2
	}
	return table
}()

// normalTail interpolates in the table, which is several times faster than math.Erfc.
func normalTail(z float64) float64 {
	position := (z + maxDeviations) * tailSteps
	if !(position < float64(len(tailTable)-1)) {
		return 0
	}
	if position < 0 {
		return 1
	}
	i := int(position)
	return tailTable[i] + (position-float64(i))*(tailTable[i+1]-tailTable[i])
}

// Within is the value that 1% of short intervals exceed, as a count per whole slot. The intervals of each slot follow
// a gamma law with the slot's own mean, and a variance of relativeVariance times its square. The result is at least P99.
//
// By Wilson and Hilferty (1931), the cube root of a gamma variable of mean 1 and variance v is
// nearly normal, with mean 1 - v/9 and variance v/9. So the search is among cube roots.
func (d *Distribution) Within(relativeVariance float64) float64 {
	ninth := min(relativeVariance, maxVariance) / 9
	if !(ninth > 0) {
		return d.P99
	}
	mean, deviation := 1-ninth, math.Sqrt(ninth)

	perDeviation := 1 / deviation

	var inverseRoots, slots [len(d.classes)]float64
	n := 0
	for _, c := range d.classes {
		if c.sum > 0 {
			inverseRoots[n] = math.Cbrt(c.slots / c.sum)
			slots[n] = c.slots
			n++
		}
	}
	exceeding := func(root float64) (count float64) {
		for i, inverse := range inverseRoots[:n] {
			count += slots[i] * normalTail((root*inverse-mean)*perDeviation)
		}
		return count
	}

	wanted := exceededShare * float64(d.known)
	lo := math.Cbrt(d.P99)
	if exceeding(lo) <= wanted {
		return d.P99
	}
	hi := math.Cbrt(d.Max) * (mean + maxDeviations*deviation)
	for hi-lo > precision*hi {
		middle := (lo + hi) / 2
		if exceeding(middle) > wanted {
			lo = middle
		} else {
			hi = middle
		}
	}
	root := (lo + hi) / 2
	return root * root * root
}
