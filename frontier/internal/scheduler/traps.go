package scheduler

import (
	"cmp"
	"strings"

	"github.com/seine-search/seine/frontier/internal/trap"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// traps feeds each host's trap.Detector, and combines its findings with the other signs of a trap.
type traps struct {
	table    *table.Table // only to report a record that cannot be decoded
	urls     *urlStore
	sessions *sessions
}

func newTraps(t *table.Table, urls *urlStore, sessions *sessions) *traps {
	return &traps{t, urls, sessions}
}

// observe learns from the first successful fetch of a page, sitemap or feed.
func (t *traps) observe(page *fetched) {
	if page.Fetched != 0 {
		return
	}
	t.sessions.observe(page)
	if page.outcome.Skeleton == 0 {
		return
	}
	t.detector(page.host).Fetched(routeAsPath(page.url), page.outcome.Skeleton, func(yield func(weburl.URL) bool) {
		for _, link := range page.outcome.Links {
			if !yield(routeAsPath(weburl.Trusted(link.Url))) {
				return
			}
		}
	})
	page.host.markDirty()
}

// checkLink says why a link within a host leads further into a trap, or returns "".
func (t *traps) checkLink(from *fetched, to urlRecord, u weburl.URL) (reason string) {
	if from == nil || from.host != to.host || from.outcome.Skeleton == 0 {
		return ""
	}
	if from.Purpose == proto.Purpose_PURPOSE_LIST && from.outcome.Copy == nil && to.Purpose == proto.Purpose_PURPOSE_PAGE {
		return "" // a page that a sitemap or feed lists is taken to be real
	}
	return t.detector(to.host).Link(routeAsPath(from.url), from.outcome.Skeleton, routeAsPath(u), func(uri string) bool {
		if u.Route() != "" {
			uri = strings.Replace(uri, escapedHash, "#", 1)
		}
		other := weburl.Trusted(u.Origin() + uri)
		return other.Host() == u.Host() && t.urls.has(to.host, other)
	})
}

// checkURL says why a URL is part of a trap, or returns "".
func (t *traps) checkURL(rec urlRecord, u weburl.URL) (reason string) {
	if reason = cmp.Or(rec.Trap, trap.ByURL(routeAsPath(u))); reason != "" {
		return reason
	}
	if t.sessions.isRedundant(rec, u) {
		return "the same page under yet another session or token"
	}
	return ""
}

const escapedHash = "%23"

// routeAsPath makes a hash route part of the path, where the rules for traps look: scripts draw endless calendars too.
func routeAsPath(u weburl.URL) weburl.URL {
	if u.Route() == "" {
		return u
	}
	return weburl.Trusted(u.WithoutRoute().String() + escapedHash + u.Route()[1:])
}

func (t *traps) detector(h *host) *trap.Detector {
	if h.detector == nil {
		h.detector = &trap.Detector{}
		t.table.Fail(h.detector.UnmarshalBinary(h.Traps))
	}
	return h.detector
}
