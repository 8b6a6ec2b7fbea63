package scheduler

import (
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/frontier/internal/record"
	"github.com/seine-search/seine/internal/cluster/settings"
)

// reviewer applies changes to the hosts and URLs that are already known, one batch at a time. After a change of
// settings it goes through all the hosts. It also puts the URLs of each host in rechecks through admission again.
type reviewer struct {
	// Hashes of the settings that were last applied: those that bear on every URL, and those that bear on some hosts.
	urlSettings, hostSettings uint64
	// review is the pass over the hosts that is in progress, if any.
	review *record.Review

	config    *config
	rechecks  *rechecks
	rules     *rules
	hosts     *hostStore
	urls      *urlStore
	queues    *queues
	admission *admission
	soft404s  *soft404s
}

func newReviewer(
	saved *record.Summary, config *config, rechecks *rechecks, rules *rules, hosts *hostStore,
	urls *urlStore, queues *queues, admission *admission, soft404s *soft404s,
) *reviewer {
	return &reviewer{
		urlSettings: saved.Policy, hostSettings: saved.Rules, review: saved.Review,
		config: config, rechecks: rechecks, rules: rules, hosts: hosts, urls: urls, queues: queues, admission: admission, soft404s: soft404s,
	}
}

func (r *reviewer) save(to *record.Summary) {
	to.Policy, to.Rules, to.Review = r.urlSettings, r.hostSettings, r.review
}

func (r *reviewer) busy() bool { return r.review != nil || r.rechecks.pending }

// startIfChanged starts a pass over the hosts if the settings call for one. The pass reads hosts from the table,
// so the caller must then flush them.
func (r *reviewer) startIfChanged(s *settings.Settings) (started bool) {
	urlSettings := fmt.Appendf(nil, "%q %q %q %d %d %d %d %g",
		s.Scope, s.Include, s.Exclude, s.MaxDepth, s.RevisitMin, s.RevisitFirst, s.RevisitMax, s.RevisitBudget)
	if s.Renders() { // otherwise the hash is as the first release stored it
		urlSettings = append(urlSettings, s.Render...)
	}
	forURLs := xxhash.Sum64(urlSettings)
	forHosts := xxhash.Sum64(fmt.Appendf(nil, "%q %v %q %t", s.Blocklist, s.Overrides, s.Mirrors, s.NoSpamFilter))
	if forURLs == r.urlSettings && forHosts == r.hostSettings {
		return false
	}
	r.review = &record.Review{All: forURLs != r.urlSettings || r.review.GetAll()}
	r.urlSettings, r.hostSettings = forURLs, forHosts
	return true
}

// reviewHosts applies the settings to one batch of hosts.
func (r *reviewer) reviewHosts() (more bool) {
	if r.review == nil {
		return false
	}
	read := 0
	for id := range r.hosts.ids(string(r.review.Cursor)) {
		if read++; read > batchSize {
			r.review.Cursor = []byte(id)
			return true
		}
		if h := r.hosts.byID(id); r.rules.applyToHost(h) || r.review.All {
			r.rechecks.request(h)
		}
	}
	r.review = nil
	return false
}

// recheckURLs puts one batch of URLs through admission again.
func (r *reviewer) recheckURLs() (more bool) {
	read := 0
	return r.rechecks.takeEach(func(hostID, from string) (resume string) {
		h := r.hosts.byID(hostID)
		for row := range r.urls.scanHost(hostID, from) {
			if read++; read > batchSize {
				return row.ref()
			}
			if rec, ok := r.urls.decode(h, row); ok {
				r.recheck(rec)
			}
		}
		return ""
	})
}

func (r *reviewer) recheck(rec urlRecord) {
	r.soft404s.check(rec)
	switch kind, _ := rec.timer(); {
	case rec.awaitsRender() && !r.config.Renders(), kind == revisitTimer && r.config.mayLackRendering(rec):
		r.queues.enqueue(rec, rec.rank())
	case kind == revisitTimer || kind == feedTimer:
		r.queues.remove(rec) // the intervals may have changed, so place must schedule it again
	}
	r.admission.place(rec)
	r.urls.save(rec)
}
