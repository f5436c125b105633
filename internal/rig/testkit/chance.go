package testkit

import "gonum.org/v1/gonum/stat/distuv"

const (
	// falseAlarm is how often one statistical check may fail by chance. A package has some hundreds of them.
	falseAlarm = 1e-5
	// Sigmas is the number of standard deviations that a normal error exceeds about as seldom.
	Sigmas = 4.5
)

// MostOf bounds the count of events in independent trials, by the binomial tail.
func MostOf(trials int, chance float64) int {
	law := distuv.Binomial{N: float64(trials), P: chance}
	most := 0
	for law.Survival(float64(most)) > falseAlarm {
		most++
	}
	return most
}

// FewestOf is [MostOf] from below.
func FewestOf(trials int, chance float64) int {
	return trials - MostOf(trials, 1-chance)
}
