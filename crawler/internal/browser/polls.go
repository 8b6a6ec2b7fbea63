package browser

import (
	"strings"
	"time"
)

const (
	// Requests that come within roundGap of the first of them are one round, as when a list loads its items.
	roundGap      = 30 * time.Millisecond
	roundsPerURL  = 4
	roundsPerPath = 20 // a poll often has the time or a counter in its query
)

// polls notices a page that asks for the same thing again and again. Behind a host's gap, such a page would always
// have a request waiting, and never be done.
type polls map[string]rounds

type rounds struct {
	count int
	last  time.Time
}

// repeats reports whether url has been asked for too often, and otherwise counts it.
func (p polls) repeats(url string, now time.Time) bool {
	path, _, _ := strings.Cut(url, "?")
	path += "#" // which no URL here has
	ofURL, ofPath := p[url].with(now), p[path].with(now)
	if ofURL.count > roundsPerURL || ofPath.count > roundsPerPath {
		return true
	}
	p[url], p[path] = ofURL, ofPath
	return false
}

// failed allows url one more try. It may be a long poll, which takes a whole timeout to fail.
func (p polls) failed(url string) {
	p[url] = rounds{count: max(p[url].count, roundsPerURL-1)}
}

func (r rounds) with(now time.Time) rounds {
	if now.Sub(r.last) < roundGap {
		return r
	}
	return rounds{r.count + 1, now}
}
