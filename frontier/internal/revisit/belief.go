// Package revisit decides when to fetch a page again.
//
// A page is taken to change at random, at a rate that visits reveal only slowly: each says no more
// than whether something changed since the last. So decisions rest on a distribution over rates,
// from the page's History and its host's Prior, and never on a single guess.
//
// The encodings are fields of the frontier's records, which carry the version and the checksum.
package revisit

import (
	"math"
	"time"
)

const (
	// Rates are considered on a grid that doubles from once in 17 years to four times a second.
	octaves = 32
	slowest = 1.0 / (1 << 29)
)

// belief is the probability of each rate on the grid.
type belief [octaves]float64

// believe applies a page's history to its host's prior.
func believe(h *History, host *Prior) belief {
	var logs belief
	for i, rate := 0, slowest; i < octaves; i, rate = i+1, 2*rate {
		logs[i] = -rate * float64(h.quiet)
	}
	for _, c := range h.changed {
		if c.count == 0 {
			continue
		}
		for i, p := 0, chance(slowest, float64(c.seconds)); i < octaves && p < 1; i, p = i+1, twice(p) {
			logs[i] += float64(c.count) * math.Log(p)
		}
	}
	best := logs[0]
	for _, l := range logs {
		best = max(best, l)
	}
	b := host.belief()
	for i, l := range logs {
		b[i] *= math.Exp(l - best)
	}
	b.normalize()
	return b
}

func (b *belief) normalize() {
	var sum float64
	for _, w := range b {
		sum += w
	}
	for i := range b {
		b[i] /= sum
	}
}

// chance is the probability of a change within some seconds.
func chance(rate, seconds float64) float64 { return -math.Expm1(-rate * seconds) }

// twice turns the chance at one rate into the chance at the next on the grid, without an exponential.
func twice(p float64) float64 { return p * (2 - p) }

// gain is (1 − (1 + λt) e^(−λt)) / λ, given p = chance(λ, t).
func gain(rate, seconds, p float64) float64 { return max(0, p/rate-seconds*(1-p)) }

// chance is the expected probability of a change within some seconds.
func (b *belief) chance(seconds float64) float64 {
	var sum float64
	for i, p := 0, chance(slowest, seconds); i < octaves; i, p = i+1, twice(p) {
		sum += b[i] * p
	}
	return sum
}

// gain is the expected Gain of a visit after some seconds.
func (b *belief) gain(seconds float64) float64 {
	var sum float64
	rate, p := slowest, chance(slowest, seconds)
	for _, w := range b {
		sum += w * gain(rate, seconds, p)
		rate, p = 2*rate, twice(p)
	}
	return sum
}

// Gain is the freshness, in seconds, bought by fetching now a page last fetched age ago. It grows
// with age, and is low both for pages that hardly change and for those that are soon stale again.
func Gain(rate float32, age time.Duration) float64 {
	if rate <= 0 || age <= 0 {
		return 0
	}
	return gain(float64(rate), age.Seconds(), chance(float64(rate), age.Seconds()))
}

// Fresh is the probability that a page last fetched age ago is still unchanged. Its mean over the
// pages held estimates their freshness.
func Fresh(h *History, host *Prior, age time.Duration) float64 {
	b := believe(h, host)
	return max(0, 1-b.chance(max(0, age.Seconds())))
}

// solve finds where a rising function reaches target, between the positive bounds low and high.
func solve(f func(float64) float64, target, low, high float64) float64 {
	if f(low) >= target {
		return low
	}
	if f(high) <= target {
		return high
	}
	for high > low*1.005 {
		if mid := math.Sqrt(low * high); f(mid) < target {
			low = mid
		} else {
			high = mid
		}
	}
	return math.Sqrt(low * high)
}
