package scheduler

import (
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/frontier/internal/linkcache"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

const (
	// maxAnchors bounds the link texts that are kept for a URL.
	maxAnchors = 6
	// maxHops bounds a chain of redirects.
	maxHops = 20
)

// links adds URLs to the crawl from links, redirects and robots.txt. Its add method is the frontier's hot path.
type links struct {
	seen *linkcache.Cache

	clock     *clock
	outbox    *outbox
	stats     *stats
	urls      *urlStore
	queues    *queues
	states    *states
	traps     *traps
	admission *admission
	feeds     *feeds
}

func newLinks(
	seen *linkcache.Cache, clock *clock, outbox *outbox, stats *stats,
	urls *urlStore, queues *queues, states *states, traps *traps, admission *admission, feeds *feeds,
) *links {
	return &links{seen, clock, outbox, stats, urls, queues, states, traps, admission, feeds}
}

// addAll adds the links of a fetched page, and reports whether any named a new or a changed page.
func (l *links) addAll(from *fetched) (newOrChanged bool) {
	for _, link := range from.outcome.Links {
		newOrChanged = l.add(link, from) || newOrChanged
	}
	return newOrChanged
}

// add adds one link, and reports whether it named a new or a changed page. from is the page that has the link if
// that is on the same site, or else nil.
func (l *links) add(link *proto.Link, from *fetched) (newOrChanged bool) {
	depth := link.Depth
	if from != nil {
		depth = from.Depth + 1
	}
	urlHash := xxhash.Sum64String(link.Url)
	anchorHash := urlHash + 31*xxhash.Sum64String(link.Anchor)
	if link.Modified == 0 && link.Hops == 0 && (l.seen.Has(anchorHash, depth) || l.seen.Has(urlHash, depth)) {
		return false
	}
	u := weburl.Trusted(link.Url)
	if u.IsZero() {
		return false
	}
	if from != nil {
		link.From, link.Depth, link.FromOffTopic = from.outcome.Url, depth, from.outcome.OffTopic
	}

	rec := l.urls.loadURL(u)
	dirty := rec.addAnchor(link.Anchor)
	if rec.known() {
		oldDate := rec.Announced
		newOrChanged = l.feeds.applyDate(rec, link.Modified)
		dirty = l.merge(rec, u, link, from) || dirty || rec.Announced != oldDate
	} else {
		newOrChanged = true
		rec.initialize(u, link, l.clock.millis())
		rec.Trap = l.traps.checkLink(from, rec, u)
		l.admission.place(rec)
	}
	if newOrChanged || dirty {
		l.urls.save(rec)
	}

	switch {
	case rec.Trap != "" || rec.FromOffTopic || rec.isGuess(): // not cached: the same link on another page may lift that
	case len(rec.Anchors) == maxAnchors: // no other anchor matters any more
		l.seen.Add(urlHash, rec.Depth)
	default:
		l.seen.Add(anchorHash, rec.Depth)
	}
	return newOrChanged
}

func (rec urlRecord) addAnchor(anchor string) (added bool) {
	if anchor == "" || len(rec.Anchors) >= maxAnchors || slices.Contains(rec.Anchors, anchor) {
		return false
	}
	rec.Anchors = append(rec.Anchors, anchor)
	return true
}

// merge updates a known URL from another link to it, and reports whether the record changed.
func (l *links) merge(rec urlRecord, u weburl.URL, link *proto.Link, from *fetched) (dirty bool) {
	if rec.Purpose == proto.Purpose_PURPOSE_GUESSED_SITEMAP && link.Purpose == proto.Purpose_PURPOSE_LIST {
		rec.Purpose, dirty = link.Purpose, true
	}
	dirty = l.applyBetterLink(rec, u, link, from) || dirty
	dirty = l.noteVariant(rec, u.Relative()) || dirty
	dirty = l.retryRedirectLoop(rec, u, link) || dirty
	return dirty
}

// applyBetterLink handles a link that is a better way to a URL than any before: shorter, from a page on the topic, or from
// outside a trap. The URL may now be admitted, or move up in the queue.
func (l *links) applyBetterLink(rec urlRecord, u weburl.URL, link *proto.Link, from *fetched) (better bool) {
	if link.Depth < rec.Depth {
		rec.Depth, better = link.Depth, true
	}
	if rec.FromOffTopic && !link.FromOffTopic {
		rec.FromOffTopic, better = false, true
	}
	if rec.Trap != "" && l.traps.checkLink(from, rec, u) == "" {
		rec.Trap, better = "", true
	}
	if better && l.admission.place(rec) && rec.queued() && rec.Tried == 0 {
		l.states.markQueued(rec) // again, at its new rank
	}
	return better
}

// noteVariant remembers the first other variant of a URL's path, and tries it at once if the URL has failed.
func (l *links) noteVariant(rec urlRecord, path string) (noted bool) {
	if path == rec.path() || rec.Respelled || rec.OtherSpelling != "" {
		return false
	}
	rec.OtherSpelling = path
	failed := rec.State == proto.State_STATE_GONE || rec.State == proto.State_STATE_FAILED
	if failed && rec.Tried != 0 && !rec.stored() && rec.waiting() {
		l.states.tryVariant(rec)
	}
	return true
}

// retryRedirectLoop handles a redirect back to the URL that it came from. That may be a site's test that cookies
// are kept, so the URL is fetched once more by a fetcher that follows the redirects itself, with cookies.
func (l *links) retryRedirectLoop(rec urlRecord, u weburl.URL, link *proto.Link) (retried bool) {
	loop := link.Hops > 0 && rec.State == proto.State_STATE_REDIRECT && rec.Location == link.From
	if !loop || rec.FollowInPlace || !rec.waiting() || weburl.Trusted(link.From).Origin() != u.Origin() {
		return false
	}
	rec.FollowInPlace = true
	l.queues.enqueue(rec, rankUrgent)
	return true
}

// followRedirect sends the target of a redirect to its partition.
func (l *links) followRedirect(rec urlRecord, location string) {
	to := weburl.Trusted(location)
	if to.IsZero() {
		return
	}
	if rec.Hops >= maxHops {
		rec.Reason = fmt.Sprintf("%s; not followed, after %d redirects", rec.Reason, maxHops)
		l.stats.noteIfSeed(rec, rec.Reason)
		return
	}
	l.outbox.forward(rec, to, rec.Hops+1)
}

// addSitemaps adds the sitemaps that a robots.txt names, or else guesses /sitemap.xml.
func (l *links) addSitemaps(h *host, origin string, sitemaps []string) {
	purpose := proto.Purpose_PURPOSE_LIST
	if len(sitemaps) == 0 {
		sitemaps, purpose = []string{origin + "/sitemap.xml"}, proto.Purpose_PURPOSE_GUESSED_SITEMAP
	}
	for _, sitemap := range sitemaps {
		link := &proto.Link{Url: sitemap, From: origin + "/robots.txt", Depth: h.Depth, Purpose: purpose}
		if host := weburl.Trusted(sitemap).Host(); host == "" || host == h.Name {
			l.add(link, nil)
		} else {
			l.outbox.sendLink(link)
		}
	}
}
