package scheduler

import (
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/frontier/internal/scope"
	"github.com/seine-search/seine/proto"
)

const (
	// A host's visits start at firstTargets URLs and then double, up to maxTargets. That way a mirror, a trap or
	// a spam host is recognised before much is spent on it.
	firstTargets = 32
	maxTargets   = 4096
	// All hosts share targetsInFlight, but each may have minTargets.
	targetsInFlight = 64 << 10
	minTargets      = 8
	// mirrorTrialTargets bounds a visit to a host that may be a mirror, so that it stops soon after that is decided.
	mirrorTrialTargets = 8
)

// dispatcher takes ready hosts from the workbench, and builds a visit from the front of each one's queue.
type dispatcher struct {
	clock      *clock
	config     *config
	jobs       *jobs
	scope      *scope.Scope
	politeness *politeness
	turns      *turns
	robots     *robotsStore
	workbench  *workbench
	budget     *pageBudget
	visits     *visits
	urls       *urlStore
	queues     *queues
	renders    *renders
	admission  *admission
	failures   *failures
}

func newDispatcher(
	clock *clock, config *config, jobs *jobs, scope *scope.Scope, politeness *politeness, turns *turns, robots *robotsStore,
	workbench *workbench, budget *pageBudget, visits *visits, urls *urlStore, queues *queues, renders *renders, admission *admission, failures *failures,
) *dispatcher {
	return &dispatcher{clock, config, jobs, scope, politeness, turns, robots, workbench, budget, visits, urls, queues, renders, admission, failures}
}

// dispatch implements Scheduler.Dispatch.
func (d *dispatcher) dispatch(want int) (visits []*proto.Visit, next time.Time) {
	for tried := 0; d.workbench.len() > 0; tried++ {
		h := d.workbench.peek()
		if h.readyAt.After(d.clock.now) || len(visits) >= want || tried >= batchSize {
			return visits, h.readyAt
		}
		d.workbench.pop()
		if visit := d.tryVisit(h); visit != nil {
			visits = append(visits, visit)
		}
	}
	return visits, time.Time{}
}

// tryVisit returns a visit to a host that has just left the workbench, or nil. A host that no job or budget has
// room for stays off the workbench until the next rescan. In the other cases it goes back at once.
func (d *dispatcher) tryVisit(h *host) *proto.Visit {
	permit, ok := d.jobs.permitFor(h)
	if !ok {
		return nil
	}
	entries := d.pick(h, permit.only, permit.limit(d.visitSize(h)))
	if len(entries) == 0 {
		return nil
	}
	if origin := h.origin(entries[0].scheme()); d.politeness.down(origin) {
		for _, e := range entries {
			d.failures.originDown(d.urls.load(h, e.ref), origin)
		}
		d.workbench.add(h)
		return nil
	}
	if ready := d.turns.forPlainFetch(h, d.politeness.nextRequest(h)); ready.After(d.clock.now) {
		d.workbench.addAt(h, ready)
		return nil
	}
	targets, newURLs, fetches := d.targets(h, entries)
	if len(targets) == 0 {
		d.workbench.add(h)
		return nil
	}
	d.turns.note(h, false)
	visit := d.newVisit(d.visits.begin(h, permit, newURLs, fetches), h, entries[0].scheme(), targets)
	visit.ReadRobots = visit.ReadRobots || h.origin(entries[0].scheme()).SitemapsSkipped && !d.politeness.tooSlow(h)
	return visit
}

// dispatchRender implements Scheduler.DispatchRender.
func (d *dispatcher) dispatchRender() *proto.Render {
	for range batchSize {
		rec, ok := d.renders.take()
		if !ok {
			break
		}
		if d.admission.place(rec) {
			h := rec.host
			return &proto.Render{
				Target: d.newTarget(rec), FoundBy: rec.Version, Mirror: h.isMirror(), LastTry: rec.Tries+1 >= triesPerJob,
				Seeded: d.scope.Marks(h.Name, &h.marks).GetsHeaders(rec.scheme() == schemeHTTPS),
			}
		}
		d.renders.end(rec) // the settings have changed, and the reviewer has not got here yet
		d.urls.save(rec)
	}
	return &proto.Render{}
}

// visitSize is the most URLs that the next visit to a host should have.
func (d *dispatcher) visitSize(h *host) int {
	if d.politeness.anyOriginDown(h) {
		return batchSize // its URLs fail without a request
	}
	slowStart := max(firstTargets, int(h.Tally.Pages))
	fairShare := max(minTargets, targetsInFlight/(1+d.visits.len()+d.workbench.len()))
	size := min(maxTargets, slowStart, fairShare)
	if gap := d.politeness.gap(h); gap > 0 {
		size = min(size, int(d.visits.length/gap)+1)
	}
	if d.turns.wantedByBrowser(h) {
		size = min(size, d.turns.size(h))
	}
	if h.mayBeMirror() {
		size = min(size, mirrorTrialTargets)
	}
	return size
}

// queueEntry is a URL that has been picked for a visit.
type queueEntry struct {
	subqueue subqueue
	ref      string
}

func (e queueEntry) scheme() byte { return e.ref[0] }

// pick chooses up to size entries from the two subqueues alternately. All have the scheme of the first.
func (d *dispatcher) pick(h *host, only urlFilter, size int) (entries []queueEntry) {
	wanted := func(ref string) bool { return h.isOutageProbe(ref) || only.covers(h.id, ref) }
	var fronts [subqueueCount][]string
	fronts[subqueueRevisit] = d.queues.front(h, subqueueRevisit, size, wanted)
	if h.QueuedNew > 0 {
		fronts[subqueueNew] = d.queues.front(h, subqueueNew, d.budget.allowance(h, size), wanted)
	}
	h.firstSubqueue = h.firstSubqueue.other()
	for i := 0; i < size && len(entries) < size; i++ {
		for _, l := range []subqueue{h.firstSubqueue, h.firstSubqueue.other()} {
			if i >= len(fronts[l]) || len(entries) == size {
				continue
			}
			if e := (queueEntry{l, fronts[l][i]}); len(entries) == 0 || e.scheme() == entries[0].scheme() {
				entries = append(entries, e)
			}
		}
	}
	return entries
}

// targets loads the entries that may still be fetched, and counts them as visits.begin needs.
func (d *dispatcher) targets(h *host, entries []queueEntry) (targets []*proto.Target, newURLs, fetches uint32) {
	for _, e := range entries {
		rec := d.urls.load(h, e.ref)
		if !d.admission.place(rec) { // the settings have changed, and the reviewer has not got here yet
			d.urls.save(rec)
			continue
		}
		targets = append(targets, d.newTarget(rec))
		if e.subqueue == subqueueNew {
			newURLs++
		}
		if !rec.isGuess() {
			fetches++
		}
	}
	return targets, newURLs, fetches
}

func (d *dispatcher) newTarget(rec urlRecord) *proto.Target {
	target := &proto.Target{
		Url: rec.origin() + rec.path(), Version: max(rec.latestVersion()+1, uint64(d.clock.now.UnixMicro())),
		Purpose: rec.Purpose, Depth: rec.Depth, Hops: rec.Hops, Anchors: rec.Anchors, FollowInPlace: rec.FollowInPlace,
	}
	if rec.stored() {
		target.Copy = rec.Copy
		if d.config.mayLackRendering(rec) { // a 304 would leave it so
			target.Copy = protobuf.CloneOf(rec.Copy)
			target.Copy.Etag, target.Copy.LastModified = nil, nil
		}
	}
	return target
}

func (d *dispatcher) newVisit(id uint64, h *host, scheme byte, targets []*proto.Target) *proto.Visit {
	robots, _ := d.robots.load(h, scheme)
	robots.CrawlDelay = int64(h.crawlDelay())
	marks := d.scope.Marks(h.Name, &h.marks)
	visit := &proto.Visit{
		Id:           id,
		Origin:       originOf(h.Name, scheme),
		Targets:      targets,
		Deadline:     int64(d.visits.length),
		Robots:       robots,
		ReadRobots:   d.robots.expired(h, h.origin(scheme)),
		ResponseTime: h.ResponseTime,
		Seeded:       marks.GetsHeaders(scheme == schemeHTTPS),
		NamedAddress: marks.NamedAddress,
		Mirror:       h.isMirror(),
	}
	if !h.lastResponse.IsZero() {
		visit.Rested = int64(d.clock.now.Sub(h.lastResponse))
	}
	return visit
}
