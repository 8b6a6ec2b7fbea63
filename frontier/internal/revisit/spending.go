package revisit

import "math"

// A Load predicts spending from one rate for each page. The exact formula would be a poor guide:
// it drops a page all at once when price × λ reaches 1, while real decisions, made under doubt, let
// go slowly. So it takes the gain that is expected of a gamma-distributed rate (of shape 2),
//
//	height × t × 4y / (1 + y)², with y = λt / peak,
//
// scaled to meet the exact gain at its peak. Both directions of that have closed forms.
const (
	peak   = 1.7933 // the λt at which a visit after t gains most
	height = 0.2984 // that gain, as a share of t
)

// likelyWait returns the seconds after which a page's expected gain reaches price.
func likelyWait(rate, price float64) float64 {
	s := math.Sqrt(price * rate / (4 * height * peak))
	if s >= 1 {
		return math.Inf(1)
	}
	return s / (1 - s) * peak / rate
}

// rateByGain returns the rate at which the expected gain after some seconds is gain. There are two,
// on either side of the peak.
func rateByGain(seconds, gain float64, fast bool) float64 {
	root := math.Sqrt(1 - max(1e-12, min(gain/(height*seconds), 1)))
	y := (1 - root) / (1 + root)
	if fast {
		y = 1 / y
	}
	return y * peak / seconds
}
