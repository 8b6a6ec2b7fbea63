// Package history turns a crawl's running totals into rates, and remembers those of the last few minutes.
package history

import (
	"slices"
	"sync"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/console/totals"
	"github.com/seine-search/seine/proto"
)

const (
	// retention is how long a sample is kept.
	retention = 5 * time.Minute
	// rateWindow is the time over which a rate is taken. Requests are counted in bursts, as each visit ends.
	rateWindow = 10 * time.Second
)

// Rates are per second, over a window that ends At.
type Rates struct {
	At                     time.Time
	Pages, Requests, Bytes float64
	Responses              map[string]float64     // by class
	Records                map[proto.Role]float64 // that each stage applied
}

type sample struct {
	at     time.Time
	totals totals.Totals
}

// History is safe for concurrent use. The zero value is empty.
type History struct {
	mu      sync.Mutex
	samples []sample
}

// Add takes the totals at a moment.
func (h *History) Add(at time.Time, t totals.Totals) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.samples = slices.DeleteFunc(h.samples, func(s sample) bool { return at.Sub(s.at) > retention })
	h.samples = append(h.samples, sample{at, t})
}

// All returns the rates at each sample but the first, the oldest first.
func (h *History) All() (all []Rates) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for i := 1; i < len(h.samples); i++ {
		all = append(all, h.ratesAt(i))
	}
	return all
}

// Latest returns the rates at the latest sample.
func (h *History) Latest() Rates {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.samples) < 2 {
		return Rates{}
	}
	return h.ratesAt(len(h.samples) - 1)
}

func (h *History) ratesAt(i int) Rates {
	from := i - 1
	for from > 0 && h.samples[i].at.Sub(h.samples[from-1].at) <= rateWindow {
		from--
	}
	return between(h.samples[from], h.samples[i])
}

func between(from, to sample) Rates {
	rate := func(before, after uint64) float64 {
		return float64(after-before) / to.at.Sub(from.at).Seconds()
	}
	a, b := from.totals, to.totals
	r := Rates{
		At: to.at, Pages: rate(a.Pages+a.Revisits, b.Pages+b.Revisits), Requests: rate(a.Requests, b.Requests), Bytes: rate(a.Bytes, b.Bytes),
		Responses: map[string]float64{}, Records: map[proto.Role]float64{},
	}
	for class, n := range b.Responses {
		r.Responses[class] = rate(a.Responses[class], n)
	}
	for role, n := range b.Records {
		r.Records[role] = rate(a.Records[role], n)
	}
	return r
}
