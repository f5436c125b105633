package source

// tabulate lists f(0) to f(last), both included.
func tabulate(last int, f func(i int) float64) []float64 {
	table := make([]float64, last+1)
	for i := range table {
		table[i] = f(i)
	}
	return table
}

// interpolate reads a table of two or more entries as a piecewise linear function on [0, 1], to which u is clamped.
func interpolate(table []float64, u float64) float64 {
	position := min(max(u, 0), 1) * float64(len(table)-1)
	i := min(int(position), len(table)-2)
	return table[i] + (position-float64(i))*(table[i+1]-table[i])
}
