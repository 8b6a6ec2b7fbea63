package scheduler

import (
	"maps"
	"time"

	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// lacksBrowserReason explains a URL that no fetcher can render.
const lacksBrowserReason = "it waits to be rendered, and no fetcher has a browser: install Chromium for one, or give --render never"

// renders leases the URLs in the render queues to fetchers that have a browser. The hosts take turns.
//
// A lease only saves doing the work twice. Politeness does not rest on it, since each request of a page needs a visit.
// So leases are not saved, and a new owner adopts those that fetchers renew.
type renders struct {
	leases   map[string]map[string]time.Time // by host id and ref, when each was last renewed
	lastHost string                          // the id of the host that had the last turn
	length   time.Duration                   // see Options.VisitLength

	// unheard is for how long fetchers have asked for visits while none has asked for a render. It stands still while
	// no fetcher runs at all, as during a backup.
	unheard  time.Duration
	lastPoll time.Time

	clock      *clock
	config     *config
	jobs       *jobs
	hosts      *hostStore
	politeness *politeness
	urls       *urlStore
	queue      *renderQueue
}

func newRenders(
	clock *clock, config *config, jobs *jobs, hosts *hostStore, politeness *politeness, urls *urlStore, queue *renderQueue, length time.Duration,
) *renders {
	return &renders{
		leases: map[string]map[string]time.Time{}, lastHost: string(make([]byte, hostIDSize)), length: length,
		clock: clock, config: config, jobs: jobs, hosts: hosts, politeness: politeness, urls: urls, queue: queue,
	}
}

func (r *renders) inFlight() bool { return len(r.leases) > 0 }

// notePoll notes that some fetcher, with a browser or without, has asked for visits.
func (r *renders) notePoll(now time.Time) {
	if !r.config.Renders() {
		r.unheard = 0
	} else if !r.lastPoll.IsZero() {
		r.unheard += min(now.Sub(r.lastPoll), r.length/2)
	}
	r.lastPoll = now
}

// lacksBrowser reports whether URLs wait in vain. They then do not keep a job from ending.
func (r *renders) lacksBrowser() bool { return r.queue.len() > 0 && r.unheard > 2*r.length }

// renew notes that a fetcher has a browser, and is still working on some URLs.
func (r *renders) renew(urls []string) {
	r.unheard = 0
	for _, url := range urls {
		u := weburl.Trusted(url)
		if h := r.hosts.find(u); h != nil && r.urls.load(h, refOf(u)).awaitsRender() {
			r.lease(h, refOf(u))
		}
	}
}

func (r *renders) lease(h *host, ref string) {
	if r.leases[h.id] == nil {
		r.leases[h.id] = map[string]time.Time{}
	}
	r.leases[h.id][ref] = r.clock.now
}

func (r *renders) isLeased(hostID, ref string) bool { return !r.leases[hostID][ref].IsZero() }

func (r *renders) end(rec urlRecord) {
	delete(r.leases[rec.host.id], rec.ref)
	if len(r.leases[rec.host.id]) == 0 {
		delete(r.leases, rec.host.id)
	}
}

// expire ends the leases that no fetcher renews, so that their URLs are given out again.
func (r *renders) expire() {
	maps.DeleteFunc(r.leases, func(_ string, ofHost map[string]time.Time) bool {
		maps.DeleteFunc(ofHost, func(_ string, renewed time.Time) bool { return r.clock.now.Sub(renewed) > r.length+time.Second })
		return len(ofHost) == 0
	})
}

// busy reports whether any URL is being rendered, or soon will be.
func (r *renders) busy() bool {
	if r.inFlight() {
		return true
	}
	h, _ := r.next()
	return h != nil && !r.lacksBrowser()
}

// take leases the next URL, if there is one.
func (r *renders) take() (rec urlRecord, ok bool) {
	h, ref := r.next()
	if h == nil {
		return rec, false
	}
	r.lastHost = h.id
	r.lease(h, ref)
	return r.urls.load(h, ref), true
}

func (r *renders) next() (h *host, ref string) {
	if r.queue.len() == 0 || !r.jobs.active() {
		return nil, ""
	}
	only := r.jobs.coverage()
	for id := range r.queue.hosts(r.lastHost) {
		if only != nil && only[id] == nil {
			continue
		}
		if h = r.hosts.byID(id); !r.hasRoom(h) {
			continue
		}
		if ref = r.queue.first(id, func(ref string) bool { return !r.isLeased(id, ref) && only.covers(id, ref) }); ref != "" {
			return h, ref
		}
	}
	return nil, ""
}

// hasRoom keeps a host from filling the tabs with pages that only wait for its gap. A page takes about a second to
// draw, so one page more than the host has requests in a second is enough to keep it busy.
func (r *renders) hasRoom(h *host) bool {
	leases := len(r.leases[h.id])
	return leases == 0 || time.Duration(leases)*r.politeness.gap(h) <= time.Second
}

// reason explains a URL that is in the render queue.
func (r *renders) reason(rec urlRecord) string {
	switch {
	case r.isLeased(rec.host.id, rec.ref):
		return "it is being rendered"
	case r.config.Paused:
		return "it waits to be rendered, and the crawl is paused"
	case r.lacksBrowser():
		return lacksBrowserReason
	default:
		return "it waits to be rendered"
	}
}

// mayLackRendering reports whether the last fetch of a URL did not render it, and the next one may.
func (c *config) mayLackRendering(rec urlRecord) bool {
	if !c.Renders() || rec.Purpose != proto.Purpose_PURPOSE_PAGE {
		return false
	}
	if rec.Copy == nil {
		empty := rec.State == proto.State_STATE_FOLLOWED && rec.BarrenSince != 0 && rec.RefreshTo == "" // to the first release, a shell may be
		return rec.State == proto.State_STATE_SCRIPT_ONLY || empty
	}
	switch rec.Copy.Source {
	case proto.Copy_SOURCE_UNSPECIFIED, proto.Copy_SOURCE_SCRIPTED_HTML:
		return true
	case proto.Copy_SOURCE_HTML:
		return c.Render == settings.RenderAlways
	default:
		return false
	}
}
