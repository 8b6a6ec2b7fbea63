package scheduler

import (
	"fmt"
	"time"

	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// browserVisits gives out the visits in which a fetcher makes the requests of pages that it is rendering. They have no
// targets, and may be to any origin: it need not be in the scope, and gets no URL record.
type browserVisits struct {
	clock      *clock
	politeness *politeness
	turns      *turns
	hosts      *hostStore
	workbench  *workbench
	visits     *visits
	dispatcher *dispatcher
}

func newBrowserVisits(
	clock *clock, politeness *politeness, turns *turns, hosts *hostStore, workbench *workbench, visits *visits, dispatcher *dispatcher,
) *browserVisits {
	return &browserVisits{clock, politeness, turns, hosts, workbench, visits, dispatcher}
}

// request implements Scheduler.VisitOrigin.
func (b *browserVisits) request(root weburl.URL) (reply *proto.OriginVisit, next time.Time) {
	if root.IsZero() {
		return &proto.OriginVisit{Refusal: "it is not an http or https origin", RefusalIsFinal: true}, next
	}
	h, now := b.hosts.forURL(root), b.clock.now
	origin, ready := h.origin(schemeOf(root)), b.politeness.nextRequest(h)
	switch pause := proto.Time(h.PausedUntil).Sub(now); {
	case h.Blocked != "":
		return &proto.OriginVisit{Refusal: h.Blocked, RefusalIsFinal: true}, next
	case b.politeness.down(origin):
		return &proto.OriginVisit{Refusal: origin.Failure, RefusalIsFinal: origin.FailureIsFinal}, next
	case pause > longPause:
		return &proto.OriginVisit{Refusal: fmt.Sprintf("%s asked to be left alone for %s", h.Name, pause.Round(time.Second))}, next
	case ready.Sub(now) > max(longPause, b.politeness.config.Delay):
		return &proto.OriginVisit{Refusal: fmt.Sprintf("the robots.txt of %s asks for %s between requests", h.Name, h.crawlDelay())}, next
	}
	if next = b.turns.forBrowser(h, ready); h.visit != nil {
		return &proto.OriginVisit{}, time.Time{}
	} else if next.After(now) {
		return &proto.OriginVisit{}, next
	}
	b.workbench.remove(h)
	reply = &proto.OriginVisit{Visit: b.dispatcher.newVisit(b.visits.begin(h, permit{}, 0, 0), h, schemeOf(root), nil)}
	if h.hasQueuedURLs() {
		reply.MaxRequests = uint32(b.turns.size(h))
	}
	b.turns.note(h, true)
	return reply, time.Time{}
}
