package scheduler

import "github.com/seine-search/seine/internal/format/weburl"

// refetches has URLs fetched again because some of what came of them was lost.
type refetches struct {
	hosts     *hostStore
	urls      *urlStore
	queues    *queues
	admission *admission
}

func newRefetches(hosts *hostStore, urls *urlStore, queues *queues, admission *admission) *refetches {
	return &refetches{hosts, urls, queues, admission}
}

// add queues a URL that may still be fetched. It forgets all by which the fetcher would find the page unchanged, so that
// the page is archived in full and goes through the later stages again.
func (r *refetches) add(url string) {
	u := weburl.Trusted(url)
	h := r.hosts.find(u)
	if h == nil {
		return
	}
	rec := r.urls.load(h, refOf(u))
	if !rec.known() {
		return
	}
	if stored := rec.Copy; stored != nil {
		stored.Fingerprint, stored.Etag, stored.LastModified = nil, nil, nil
	}
	if r.admission.place(rec) {
		r.queues.enqueue(rec, rankUrgent)
	}
	r.urls.save(rec)
}

// awaitsRefetch reports whether add has been called for a stored page, and no full fetch has come of it yet.
func (rec urlRecord) awaitsRefetch() bool { return len(rec.Copy.GetFingerprint()) == 0 }
