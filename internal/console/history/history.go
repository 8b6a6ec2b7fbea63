// Package history turns a crawl's running totals into rates, and remembers those of the last few minutes.
package history

import (
	"slices"
	"sync"
	"time"

	"github.com/seine-search/seine/internal/control"
	"github.com/seine-search/seine/proto"
)

const (
	span   = 5 * time.Minute // that is remembered
	lately = 5 * time.Second // over which the present rates are taken
)

// Rates are per second, over a stretch of time that ends At.
type Rates struct {
	At                     time.Time
	Pages, Requests, Bytes float64
	Responses              map[string]float64     // by class
	Records                map[proto.Role]float64 // that each stage applied
}

type sample struct {
	at     time.Time
	counts control.Counts
	stages []control.Stage
}

// History is safe for concurrent use. The zero value is empty.
type History struct {
	mu      sync.Mutex
	samples []sample
}

// Add takes the totals at a moment. It skips those that lack a part of the frontier, which would show as a
// fall to nothing and then a leap.
func (h *History) Add(at time.Time, status *control.Status) {
	if !status.FrontierIsWhole() {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.samples = slices.DeleteFunc(h.samples, func(s sample) bool { return at.Sub(s.at) > span })
	h.samples = append(h.samples, sample{at, status.Counts, status.Stages})
}

// All returns the rates between each sample and the next, the oldest first.
func (h *History) All() (all []Rates) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for i := 1; i < len(h.samples); i++ {
		all = append(all, between(h.samples[i-1], h.samples[i]))
	}
	return all
}

// Lately returns the rates over the last few seconds.
func (h *History) Lately() Rates {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.samples) < 2 {
		return Rates{}
	}
	last := h.samples[len(h.samples)-1]
	from := slices.IndexFunc(h.samples, func(s sample) bool { return last.at.Sub(s.at) <= lately })
	return between(h.samples[min(from, len(h.samples)-2)], last)
}

func between(from, to sample) Rates {
	// A total falls when a partition changes hands.
	rate := func(before, after uint64) float64 {
		return float64(after-min(before, after)) / to.at.Sub(from.at).Seconds()
	}
	a, b := from.counts, to.counts
	r := Rates{
		At: to.at, Pages: rate(a.Pages+a.Revisits, b.Pages+b.Revisits), Requests: rate(a.Requests, b.Requests), Bytes: rate(a.Bytes, b.Bytes),
		Responses: map[string]float64{}, Records: map[proto.Role]float64{},
	}
	for class, n := range b.Responses {
		r.Responses[class] = rate(a.Responses[class], n)
	}
	for i, stage := range to.stages {
		r.Records[stage.Role] = rate(from.stages[i].Records, stage.Records)
	}
	return r
}
