package scheduler

import (
	"fmt"
	"time"

	"github.com/seine-search/seine/frontier/internal/record"
	"github.com/seine-search/seine/frontier/internal/scope"
	"github.com/seine-search/seine/proto"
)

const (
	// maxOverloads is how many visits in a row may end in 429 or 503 before the origin is marked down.
	maxOverloads = 5
	// After maxUnanswered requests in a row with no response, robots.txt is read to see whether the origin is up.
	maxUnanswered = 3
)

// hostHealth applies what the end of a visit says about a host: how fast it responds, its robots.txt, and whether
// it is overloaded or unreachable. politeness reads the result.
type hostHealth struct {
	clock      *clock
	config     *config
	stats      *stats
	jobs       *jobs
	scope      *scope.Scope
	mirrors    *mirrors
	politeness *politeness
	robots     *robotsStore
	links      *links
}

func newHostHealth(
	clock *clock, config *config, stats *stats, jobs *jobs, scope *scope.Scope,
	mirrors *mirrors, politeness *politeness, robots *robotsStore, links *links,
) *hostHealth {
	return &hostHealth{clock, config, stats, jobs, scope, mirrors, politeness, robots, links}
}

// update ignores the end of a visit that is late or a repeat.
func (hh *hostHealth) update(h *host, scheme byte, end *proto.VisitEnd) {
	if end.Id <= h.LastVisit {
		return
	}
	h.LastVisit = end.Id
	origin := h.origin(scheme)
	hh.recordTraffic(h, end)
	if end.Robots != nil && hh.robots.save(h, scheme, end.Robots) {
		origin.SitemapsSkipped = end.ForBrowser // the host of a page's scripts is not to be crawled for that
		if !end.ForBrowser {
			hh.links.addSitemaps(h, end.Origin, end.Sitemaps)
		}
	}
	if h.Unanswered >= maxUnanswered {
		h.Unanswered, origin.RobotsRead = 0, 0
	}
	if pause := hh.recordFailures(h, origin, end); pause > 0 {
		h.PausedUntil = max(h.PausedUntil, hh.clock.now.Add(pause).UnixMilli()+1)
	}
	if end.Robots != nil && hh.seedTooSlow(h) {
		hh.stats.noteSeedFailure(end.Origin+"/", tooSlowReason(h))
	}
}

func (hh *hostHealth) recordTraffic(h *host, end *proto.VisitEnd) {
	hh.stats.count(h, func(t *proto.Tally) {
		if t.Traffic == nil {
			t.Traffic = &proto.Traffic{}
		}
		t.Traffic.Add(end.Traffic)
	})
	if requests := end.Traffic.GetRequests(); requests > 0 {
		h.setLastResponse(hh.clock.now.Add(-time.Duration(end.Rested)))
		h.ResponseTime = end.ResponseTime
		if uint64(end.Unanswered) < requests { // a response has broken the streak
			h.Unanswered = 0
		}
		h.Unanswered += end.Unanswered
	}
	if end.Address != "" {
		h.Address = end.Address
	}
}

// recordFailures counts an overload or a failure to read robots.txt, and marks the origin down if there have been
// too many. It returns how long the host is to be left alone.
func (hh *hostHealth) recordFailures(h *host, origin *record.Origin, end *proto.VisitEnd) (pause time.Duration) {
	pause = min(time.Duration(end.Pause), maxPause)
	if end.ForBrowser && !end.Overloaded && h.Tally.Pages == 0 { // it serves only scripts, so no page will end the streak
		h.Overloads = 0
	}
	if end.Overloaded {
		h.Overloads++
		if pause == 0 {
			pause = time.Second << min(h.Overloads, maxOverloads)
		}
	}
	switch {
	case end.Overloaded && pause > longPause:
		hh.markDown(h, origin, fmt.Sprintf("the host asked to be left alone for %s", pause.Round(time.Second)))
	case end.Failure != "":
		origin.Failures++
		if origin.Failures >= triesPerJob || end.FailureIsFinal || origin.Guessed && !end.Overloaded {
			origin.Blocked = end.FailureIsBlock
			hh.markDown(h, origin, end.Failure)
			origin.FailureIsFinal = end.FailureIsFinal
		} else {
			origin.Failure, pause = end.Failure, max(pause, retryDelay)
		}
	case h.Overloads >= maxOverloads:
		hh.markDown(h, origin, "the host keeps answering 429 or 503")
	}
	return pause
}

// markDown stops requests to an origin until the next job or, in a continuous crawl, until after a back-off.
func (hh *hostHealth) markDown(h *host, origin *record.Origin, cause string) {
	now := hh.clock.millis()
	if origin.FailingSince == 0 {
		origin.FailingSince = now
	}
	origin.Failure, origin.FailureIsFinal, origin.Failures, h.Overloads = cause, false, 0, 0
	origin.DownAt, origin.DownUntil = now, now+hh.config.backoff(hh.clock.since(origin.FailingSince)).Milliseconds()
	hh.mirrors.announceDown(h)
}

// seedTooSlow reports whether the job will end with no page from a seed's host, because of its Crawl-delay.
func (hh *hostHealth) seedTooSlow(h *host) bool {
	return hh.politeness.tooSlow(h) && hh.scope.Marks(h.Name, &h.marks).Seeded && h.Tally.Pages == 0 && !hh.jobs.continuous()
}
