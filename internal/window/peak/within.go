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
)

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
			if z := (root*inverse - mean) / deviation; z < maxDeviations {
				count += slots[i] * math.Erfc(z/math.Sqrt2) / 2
			}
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
