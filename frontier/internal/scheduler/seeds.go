package scheduler

import (
	"github.com/seine-search/seine/frontier/internal/scope"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// seeds adds the URLs that the operator gives, and those that they redirect to.
type seeds struct {
	clock     *clock
	stats     *stats
	jobs      *jobs
	scope     *scope.Scope
	rechecks  *rechecks
	mirrors   *mirrors
	hosts     *hostStore
	urls      *urlStore
	states    *states
	admission *admission
	links     *links
}

func newSeeds(
	clock *clock, stats *stats, jobs *jobs, scope *scope.Scope, rechecks *rechecks, mirrors *mirrors,
	hosts *hostStore, urls *urlStore, states *states, admission *admission, links *links,
) *seeds {
	return &seeds{clock, stats, jobs, scope, rechecks, mirrors, hosts, urls, states, admission, links}
}

func (s *seeds) add(seed *proto.Seed) {
	u := weburl.Trusted(seed.Url)
	if u.IsZero() {
		return
	}
	s.widenScope(u, seed.RedirectedFrom)
	rec := s.urls.loadURL(u)
	link := &proto.Link{From: seed.RedirectedFrom, Hops: seed.Hops}
	if !rec.known() {
		rec.initialize(u, link, s.clock.millis())
	} else if seed.RedirectedFrom != "" && rec.State == proto.State_STATE_REDIRECT {
		s.links.merge(rec, u, link, nil) // it may be a redirect loop
	}

	// A seed that is given again is not fetched again, so what its redirect showed is applied here.
	s.scope.NarrowToDirectory(u, weburl.Trusted(rec.redirectTarget()))

	wasSeed, wasMirror := rec.Seed, rec.State == proto.State_STATE_MIRROR
	if seed.RedirectedFrom == "" || describeSeed(s.scope, rec).GetGiven() {
		rec.setSeedSource("")
	} else {
		rec.setSeedSource(seed.RedirectedFrom)
	}
	rec.Seed, rec.Purpose, rec.GuessedScheme = true, proto.Purpose_PURPOSE_PAGE, seed.GuessedScheme
	rec.Depth, rec.host.Depth = 0, 0
	origin := rec.host.origin(rec.scheme())
	if origin.RobotsRead == 0 {
		origin.Guessed = seed.GuessedScheme && rec.scheme() == schemeHTTPS
	}
	if !wasSeed && rec.stored() {
		s.stats.countFetchedSeed()
	}
	switch {
	case s.admission.place(rec) && s.deservesRetry(rec):
		origin.RobotsRead = 0
		s.states.markQueued(rec)
	case wasSeed:
	case wasMirror && rec.State == proto.State_STATE_MIRROR:
		s.mirrors.forwardToPreferred(rec)
	case rec.redirectTarget() != "": // that becomes a seed too
		s.links.followRedirect(rec, rec.redirectTarget())
	case rec.State == proto.State_STATE_FOLLOWED: // it may be a refresh, whose target the first release did not store
		s.states.markQueued(rec)
	}
	rec.host.markDirty()
	s.urls.save(rec)
}

// setSeedSource notes which seed led to this one, or with "" that the operator gave it.
func (rec urlRecord) setSeedSource(from string) { rec.SeedGiven, rec.SeedFrom = from == "", from }

// redirectTarget is where the URL last led by a redirect or a refresh, or "".
func (rec urlRecord) redirectTarget() string {
	switch {
	case rec.State == proto.State_STATE_FOLLOWED:
		return rec.RefreshTo
	case rec.State == proto.State_STATE_REDIRECT, rec.stored(): // a page keeps its copy during a temporary redirect
		return rec.Location
	default:
		return ""
	}
}

// describeSeed returns nil for a URL that is no seed.
func describeSeed(scope *scope.Scope, rec urlRecord) *proto.SeedInfo {
	if !rec.Seed {
		return nil
	}
	info := &proto.SeedInfo{Given: rec.SeedGiven, RedirectedFrom: rec.SeedFrom, RedirectsTo: rec.redirectTarget()}
	if rec.State == proto.State_STATE_MIRROR && rec.host.isMirror() {
		info.RedirectsTo = rec.host.preferred() + rec.path()
	}
	if !info.Given && info.RedirectedFrom == "" { // the first release stored it, so the reason must be inferred
		info.Given = rec.Hops == 0 && scope.Marks(rec.host.Name, &rec.host.marks).Seeded
		if !info.Given {
			info.RedirectedFrom = rec.referrer()
		}
	}
	return info
}

// deservesRetry reports whether a seed that is given again failed in an earlier job.
func (s *seeds) deservesRetry(rec urlRecord) bool {
	failed := rec.State == proto.State_STATE_FAILED || rec.State == proto.State_STATE_GONE || rec.State == proto.State_STATE_EXCLUDED
	return failed && !rec.queued() && s.jobs.startedAfter(rec.Tried)
}

// widenScope adds a seed to the scope, and requests a recheck of the hosts whose URLs that may bring in.
func (s *seeds) widenScope(u weburl.URL, redirectedFrom string) {
	s.recheck(u, s.scope.AddSeed(u, redirectedFrom))
}

// recheck requests a recheck of the hosts on which a seed has changed the scope.
func (s *seeds) recheck(u weburl.URL, changed scope.Change) {
	var ids []string
	if changed.WholeSite {
		ids = s.urls.hostsOfSite(u)
	}
	for _, name := range changed.Hosts {
		ids = append(ids, hostID(rootOfHost(name)))
	}
	for _, id := range ids {
		if h := s.hosts.byID(id); h != nil && h.Tally.URLs() > 0 {
			s.rechecks.request(h)
		}
	}
}
