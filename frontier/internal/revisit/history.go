package revisit

import (
	"math"
	"time"
)

const (
	// fading is what is left of earlier evidence after each visit.
	fading = 0.98
	// A run of like outcomes less likely than e^−startling means that the page has changed its
	// habits, and only the share kept of the evidence against the run is kept.
	startling = 9.0
	kept      = 0.25
)

// History is what visits have shown of one page. The zero value is a page never revisited.
//
// Intervals without a change matter only by their sum. Those with one matter each by its length,
// so they are kept in a few groups of like length.
type History struct {
	visits, changes uint32
	quiet           float32 // seconds in which nothing changed
	changed         [3]group
	last            float32 // seconds in the longest interval since the last that held a change, that one included
	surprise        float32 // −log probability of the current run; negative if it is a run of no change
}

// group stands for count intervals of about the same length, each of which held a change.
type group struct{ count, seconds float32 }

// Visits counts the revisits observed, so not the first fetch.
func (h *History) Visits() int { return int(h.visits) }

// Observe records a successful revisit, made interval after the last successful fetch.
// Here and everywhere host may be nil.
func Observe(h *History, host *Prior, interval time.Duration, changed bool) {
	seconds := max(interval, time.Millisecond).Seconds()
	b := believe(h, host)
	h.fade(fading, fading)
	h.noticeRun(b.chance(seconds), changed)
	h.visits++
	if changed {
		h.changes++
		h.last = float32(seconds)
		h.addChange(float32(seconds))
	} else {
		h.quiet += float32(seconds)
		h.last = max(h.last, float32(seconds)) // an early visit is no reason to come sooner
	}
	if host != nil {
		// Later visits count for less, or the pages visited most would speak for the whole host.
		host.learn(believe(h, host), 1/float64(max(h.visits, 1)))
	}
}

func (h *History) fade(quiet, changed float32) {
	h.quiet *= quiet
	for i := range h.changed {
		h.changed[i].count *= changed
		if h.changed[i].count < 1e-3 {
			h.changed[i] = group{}
		}
	}
}

// noticeRun lets go of old evidence when a page starts or stops changing.
func (h *History) noticeRun(expected float64, changed bool) {
	const certain = 0.01 // so that no single visit is startling
	if changed {
		h.surprise = max(h.surprise, 0) - float32(math.Log(max(expected, certain)))
	} else {
		h.surprise = min(h.surprise, 0) + float32(math.Log(max(1-expected, certain)))
	}
	switch {
	case h.surprise > startling:
		h.fade(kept, 1)
	case h.surprise < -startling:
		h.fade(1, kept)
	}
}

// addChange adds an interval as a group of its own, then joins the two groups that differ least.
func (h *History) addChange(seconds float32) {
	all := [len(h.changed) + 1]group{len(h.changed): {1, seconds}}
	copy(all[:], h.changed[:])
	into, from, least := 0, 1, math.Inf(1)
	for i, a := range all {
		for j := i + 1; j < len(all); j++ {
			if loss := a.distance(all[j]); loss < least {
				into, from, least = i, j, loss
			}
		}
	}
	all[into] = all[into].join(all[from])
	all[from] = all[len(all)-1]
	copy(h.changed[:], all[:])
}

// distance is Ward's, between the logarithms of the lengths.
func (g group) distance(o group) float64 {
	if g.count == 0 || o.count == 0 {
		return 0
	}
	d := math.Log(float64(g.seconds) / float64(o.seconds))
	return d * d * float64(g.count*o.count/(g.count+o.count))
}

func (g group) join(o group) group {
	if g.count == 0 {
		return o
	}
	if o.count == 0 {
		return g
	}
	count := g.count + o.count
	return group{count, g.seconds * float32(math.Pow(float64(o.seconds)/float64(g.seconds), float64(o.count/count)))}
}
