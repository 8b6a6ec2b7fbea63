package scheduler

import (
	"iter"

	"github.com/seine-search/seine/frontier/internal/scope"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// remove takes seeds back. The sender works out which seeds go with them, since redirects cross partitions.
//
// The marks do not say which seeds need them, so each site's seeds are read again. That is done within the entry,
// so that no checkpoint has a removed seed's marks.
func (s *seeds) remove(removed []*proto.Seed) {
	bySite := map[string][]weburl.URL{}
	for _, seed := range removed {
		if u := weburl.Trusted(seed.Url); s.demote(u, seed.RedirectedFrom) {
			site := hostID(u)[:siteIDSize]
			bySite[site] = append(bySite[site], u)
		}
	}
	for _, urls := range bySite {
		s.recheck(urls[0], s.scope.RemoveSeeds(urls, s.sharingMarksWith(urls[0])))
		for _, u := range urls {
			rec := s.urls.loadURL(u)
			s.admission.place(rec)
			s.urls.save(rec)
		}
	}
}

// demote makes a seed the mere target of another seed or, if that is "", an ordinary URL. It reports whether u was a seed.
func (s *seeds) demote(u weburl.URL, redirectedFrom string) bool {
	h := s.hosts.find(u)
	if h == nil {
		return false
	}
	rec := s.urls.load(h, refOf(u))
	if !rec.Seed {
		return false
	}
	if redirectedFrom == "" {
		s.stats.noteIfSeed(rec, "")
		if rec.stored() {
			s.stats.uncountFetchedSeed()
		}
	}
	rec.Seed, rec.SeedFrom, rec.SeedGiven, rec.GuessedScheme = redirectedFrom != "", redirectedFrom, false, false
	s.urls.save(rec)
	return true
}

// sharingMarksWith yields the seeds that may need a mark of u's.
func (s *seeds) sharingMarksWith(u weburl.URL) iter.Seq[scope.Seed] {
	idPrefix := hostID(u)[:siteIDSize]
	if scope.SharesMarkWithOtherSites(u) {
		idPrefix = ""
	}
	return func(yield func(scope.Seed) bool) {
		for _, id := range s.urls.hostIDs(idPrefix) {
			h := s.hosts.byID(id)
			if !h.mayHaveSeeds() {
				continue
			}
			for row := range s.urls.scanHost(id, "") {
				if !row.isSeed() {
					continue
				}
				rec, ok := s.urls.decode(h, row)
				info := describeSeed(s.scope, rec)
				if ok && !yield(scope.Seed{URL: rec.url(), Given: info.Given, RedirectsTo: weburl.Trusted(info.RedirectsTo)}) {
					return
				}
			}
		}
	}
}

// mayHaveSeeds is false for a host that has never had one.
func (h *host) mayHaveSeeds() bool { return h.Depth == 0 }
