package revisit

import "math"

const (
	binsPerOctave = 8
	loadBins      = octaves * binsPerOctave
)

// Load is a histogram of the rates of the pages held, from which a budget's price is found without
// reading the pages. The zero value is empty.
type Load struct{ pages [loadBins]int64 }

// Add counts a page at the rate that Plan gave it.
func (l *Load) Add(rate float32) { l.pages[bin(rate)]++ }

// Remove undoes an Add of the same rate.
func (l *Load) Remove(rate float32) {
	if n := &l.pages[bin(rate)]; *n > 0 {
		*n--
	}
}

// Pages is the number of pages counted.
func (l *Load) Pages() int64 {
	var sum int64
	for _, n := range l.pages {
		sum += n
	}
	return sum
}

// bin reads the exponent and the first three bits of the mantissa. Unlike a logarithm, that gives
// the same bin on every machine to which a partition may move.
func bin(rate float32) int {
	if !(rate > slowest) {
		return 0
	}
	return min(int((math.Float32bits(rate)-math.Float32bits(slowest))>>binShift), loadBins-1)
}

const binShift = 23 - 3

// binRate is the rate in the middle of a bin.
func binRate(i int) float64 {
	return float64(math.Float32frombits(math.Float32bits(slowest) + uint32(i)<<binShift + 1<<(binShift-1)))
}
