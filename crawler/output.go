package crawler

import (
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/crawler/internal/extract"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// output is all that is published about one response. Any part of it may be missing.
type output struct {
	url     weburl.URL
	target  *proto.Target
	page    *proto.Page
	capture []byte
	outcome *proto.Outcome

	document  *document // with RESULT_RENDER; it is not published
	onDurable func()    // if it is set, it is called once the outcome is published

	links         []extract.Link // as extracted; routeLinks moves them to the outcome and to externalLinks
	externalLinks []*proto.Link  // to other sites, which may belong to other partitions
}

func newOutput(target *proto.Target, url string, result proto.Result, reason string) *output {
	return &output{url: weburl.Trusted(url), target: target, outcome: &proto.Outcome{
		Url: url, Version: target.Version, Result: result, Reason: reason, Time: time.Now().UnixMilli(),
	}}
}

// sentLinks remembers the links that a visit has sent, each with the least depth at which it was found.
// The pages of a site share most of their links, so this spares the frontier most of them.
type sentLinks map[uint64]uint32

// maxSentLinks bounds a visit's memory of links. Past it, repeats are left to the frontier.
const maxSentLinks = 1 << 16

// add records a link, and reports whether the frontier needs it: it is new, nearer a seed than before, or has a date.
func (s *sentLinks) add(link extract.Link, depth uint32) bool {
	if *s == nil {
		*s = sentLinks{}
	}
	key := xxhash.Sum64String(link.URL.String()) + 31*xxhash.Sum64String(link.Anchor)
	if least, sent := (*s)[key]; sent && least <= depth && link.Modified.IsZero() {
		return false
	}
	if len(*s) < maxSentLinks {
		(*s)[key] = depth
	}
	return true
}

// routeLinks puts the links within the site in the outcome, and the others in externalLinks. It drops most of those
// that the visit has already sent.
func (out *output) routeLinks(sent *sentLinks) {
	for _, found := range out.links {
		depth := out.target.Depth + 1
		// A link that only varies the page's query is sent even if it is a repeat. The frontier needs those links
		// to distinguish an endless grid of parameters from a hierarchy.
		if found.URL.String() == out.outcome.Location || !sent.add(found, depth) && !out.url.IsQueryVariant(found.URL) {
			continue
		}
		link := &proto.Link{Url: found.URL.String(), Anchor: found.Anchor, Modified: proto.Millis(found.Modified)}
		if found.Kind == extract.LinkSitemap || found.Kind == extract.LinkFeed {
			link.Purpose = proto.Purpose_PURPOSE_LIST
		}
		if sameSite(out.url, found.URL) {
			out.outcome.Links = append(out.outcome.Links, link)
			continue
		}
		link.From, link.Depth, link.FromOffTopic = out.outcome.Url, depth, out.outcome.OffTopic
		out.externalLinks = append(out.externalLinks, link)
	}
	out.links = nil
}

func sameSite(a, b weburl.URL) bool {
	return a.Hostname() == b.Hostname() || partition.Site(a.Hostname()) == partition.Site(b.Hostname())
}
