package scheduler

import (
	"net/http"
	"strings"

	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// keptFetches bounds the attempts that a URL's record lists.
const keptFetches = 5

// fetched is a URL together with the outcome that is being applied to it.
type fetched struct {
	urlRecord
	url     weburl.URL
	outcome *proto.Outcome
}

// outcomes applies the result of each fetch to the URL's record, and passes it to every part that learns from it.
type outcomes struct {
	clock     *clock
	config    *config
	stats     *stats
	mirrors   *mirrors
	visits    *visits
	urls      *urlStore
	queues    *queues
	renders   *renders
	revisits  *revisits
	states    *states
	traps     *traps
	admission *admission
	outages   *outages
	failures  *failures
	feeds     *feeds
	links     *links
	soft404s  *soft404s
	samples   *samples
	verdicts  *verdicts
}

func newOutcomes(
	clock *clock, config *config, stats *stats, mirrors *mirrors, visits *visits, urls *urlStore, queues *queues, renders *renders,
	revisits *revisits, states *states, traps *traps, admission *admission, outages *outages, failures *failures, feeds *feeds,
	links *links, soft404s *soft404s, samples *samples, verdicts *verdicts,
) *outcomes {
	return &outcomes{
		clock, config, stats, mirrors, visits, urls, queues, renders,
		revisits, states, traps, admission, outages, failures, feeds,
		links, soft404s, samples, verdicts,
	}
}

func (oc *outcomes) apply(o *proto.Outcome) {
	u := weburl.Trusted(o.Url)
	if u.IsZero() {
		return
	}
	rec := oc.urls.loadURL(u)
	if o.EndsRender {
		oc.renders.end(rec)
	}
	if !rec.known() {
		if !o.Imported {
			return // a guess that has been forgotten
		}
		rec.initialize(u, &proto.Link{}, oc.clock.millis())
	}
	page := &fetched{urlRecord: rec, url: u, outcome: o}
	if o.Version <= rec.Version {
		oc.links.addAll(page) // it is late or a repeat, but later outcomes may have left its links out
		return
	}
	if o.Result == proto.Result_RESULT_RENDER {
		oc.applyRender(rec, u, o)
		return
	}
	oc.recordAttempt(rec, o)
	if rec.isGuess() && !oc.resolveGuess(rec, o) {
		oc.states.forget(rec)
		return
	}
	renderFailed := o.EndsRender && (o.Result == proto.Result_RESULT_FAILED || o.Result == proto.Result_RESULT_TEMPORARY)
	if (o.Status/100 == 2 || o.Status == http.StatusNotModified) && !renderFailed {
		oc.traps.observe(page)
		oc.recordSuccess(rec, o)
	}
	oc.applyResult(rec, u, o)
	oc.samples.compare(rec, o)

	// One of the links may lead back to this URL and change its record.
	oc.urls.save(rec)
	newOrChanged := oc.links.addAll(page)
	rec = oc.urls.load(rec.host, rec.ref)

	if isFeed := o.Result == proto.Result_RESULT_FOLLOWED && o.Location == "" && len(o.Links) > 0 && !o.Shell; isFeed {
		oc.feeds.observe(rec, o.Links, newOrChanged)
	}
	oc.admission.place(rec)
	oc.urls.save(rec)
}

// applyRender moves a URL to the render queue. Nothing else is learnt from the page until it has been rendered, since
// an application gives the same shell for every path.
func (oc *outcomes) applyRender(rec urlRecord, u weburl.URL, o *proto.Outcome) {
	rec.Version = o.Version
	rec.setPath(u.Relative())
	if !rec.isGuess() {
		oc.visits.countFetch(rec.host)
	}
	if rec.Ordinal == 0 {
		oc.visits.countNewPage(rec.host) // the render queue reserves it from now on
	}
	if rec.stored() {
		oc.outages.noteSuccess(rec, o.Time)
	}
	if rec.State == proto.State_STATE_SCRIPT_ONLY {
		oc.states.set(rec, proto.State_STATE_QUEUED, "")
	}
	if oc.config.Renders() {
		oc.queues.enqueueRender(rec)
	} else {
		oc.queues.enqueue(rec, rec.rank())
	}
	oc.admission.place(rec)
	oc.urls.save(rec)
}

// recordAttempt takes a URL out of its queue, and adds the fetch to its record.
func (oc *outcomes) recordAttempt(rec urlRecord, o *proto.Outcome) {
	if o.EndsRender {
		oc.stats.count(rec.host, func(t *proto.Tally) { t.Renders++ })
	} else if !rec.isGuess() {
		oc.visits.countFetch(rec.host)
	}
	oc.queues.remove(rec)
	rec.Version, rec.Tried = o.Version, o.Time
	rec.Fetches = appendBounded(rec.Fetches, &proto.Fetch{Time: o.Time, Status: o.Status, Result: o.Result}, keptFetches)
	if o.Result != proto.Result_RESULT_TEMPORARY {
		rec.Tries = 0
	}
}

// resolveGuess learns from the response to a guess, and reports whether that found a sitemap.
func (oc *outcomes) resolveGuess(rec urlRecord, o *proto.Outcome) (foundSitemap bool) {
	if o.Skeleton != 0 {
		oc.soft404s.learnErrorPage(rec.host, o.Skeleton, o.LooksMissing)
		return false
	}
	to := weburl.Trusted(o.Location)
	if rec.Purpose != proto.Purpose_PURPOSE_GUESSED_SITEMAP {
		oc.soft404s.learnFromRedirect(rec.host, to)
		return false
	}
	served := o.Result == proto.Result_RESULT_FOLLOWED && to.IsZero()
	moved := !to.IsZero() && strings.Contains(strings.ToLower(to.Path()), "sitemap")
	if served || moved {
		rec.Purpose = proto.Purpose_PURPOSE_LIST
	}
	return served || moved
}

// recordSuccess notes what any 2xx or 304 says of a URL, whether or not it gave a page.
func (oc *outcomes) recordSuccess(rec urlRecord, o *proto.Outcome) {
	if rec.Seed && rec.Fetched == 0 && o.Result != proto.Result_RESULT_FAILED {
		oc.stats.countFetchedSeed()
	}
	oc.stats.noteIfSeed(rec, "")
	gavePage := o.Result == proto.Result_RESULT_PAGE || o.Result == proto.Result_RESULT_UNCHANGED
	if !gavePage && !rec.stored() && rec.Fetched == 0 {
		rec.Fetched = o.Time
	}
}

func (oc *outcomes) applyResult(rec urlRecord, u weburl.URL, o *proto.Outcome) {
	switch o.Result {
	case proto.Result_RESULT_PAGE, proto.Result_RESULT_UNCHANGED:
		oc.applyPage(rec, u, o)
	case proto.Result_RESULT_FOLLOWED:
		if o.Shell {
			oc.applyShell(rec, o)
			return
		}
		oc.states.markNoPage(rec, proto.State_STATE_FOLLOWED, o.Reason)
		rec.RefreshTo = o.Location
		oc.links.followRedirect(rec, o.Location)
	case proto.Result_RESULT_NOINDEX:
		oc.states.markNoPage(rec, proto.State_STATE_NOINDEX, o.Reason)
	case proto.Result_RESULT_UNSUPPORTED:
		oc.states.markNoPage(rec, proto.State_STATE_UNSUPPORTED, o.Reason)
	case proto.Result_RESULT_EXCLUDED:
		oc.stats.noteIfSeed(rec, o.Reason)
		oc.states.markNoPage(rec, proto.State_STATE_EXCLUDED, o.Reason)
	case proto.Result_RESULT_REDIRECT:
		oc.applyRedirect(rec, u, o)
	case proto.Result_RESULT_MISSING:
		oc.failures.missing(rec, o.Status, o.Reason)
	case proto.Result_RESULT_TEMPORARY:
		oc.failures.temporary(rec, o.Reason)
	default:
		oc.failures.permanent(rec, o.Reason)
	}
}

func (oc *outcomes) applyPage(rec urlRecord, u weburl.URL, o *proto.Outcome) {
	h, changed := rec.host, o.Result == proto.Result_RESULT_PAGE
	if !changed && !rec.stored() { // its copy was dropped during the fetch, so it needs a full one
		if !rec.unadmitted() {
			oc.states.markQueued(rec)
		}
		return
	}
	if !changed && rec.awaitsRefetch() { // that was asked for during the fetch
		oc.queues.enqueue(rec, rankUrgent)
		return
	}
	if rec.Ordinal == 0 {
		oc.stats.count(h, func(t *proto.Tally) { t.Pages++ })
		if !o.EndsRender {
			oc.visits.countNewPage(h)
		}
		rec.Ordinal = h.Tally.Pages
	}
	if rec.stored() {
		oc.revisits.observePage(rec, o.Time, changed)
	} else {
		oc.states.markStored(rec)
	}
	rec.setPath(u.Relative())
	rec.Copy, rec.Fetched, rec.BarrenSince, rec.Location = o.Copy, o.Time, 0, ""
	if changed {
		rec.PageVersion, rec.Skeleton, rec.LooksMissing = o.Version, o.Skeleton, o.LooksMissing
		oc.states.set(rec, proto.State_STATE_FETCHED, o.Reason)
	}
	if !o.Imported {
		oc.outages.noteSuccess(rec, o.Time)
	}
	oc.verdicts.updateState(rec)
	oc.soft404s.check(rec)
	oc.samples.sendIfChosen(rec)
}

// applyShell handles a shell that was not rendered. It does not replace a copy that was.
func (oc *outcomes) applyShell(rec urlRecord, o *proto.Outcome) {
	if rec.stored() && rec.Copy.GetSource() == proto.Copy_SOURCE_RENDERED {
		oc.failures.postpone(rec, o.Reason)
	} else {
		oc.states.markNoPage(rec, proto.State_STATE_SCRIPT_ONLY, o.Reason)
	}
	if oc.config.Renders() && !o.Imported { // the settings changed during the fetch
		oc.queues.enqueue(rec, rec.rank())
	}
}

func (oc *outcomes) applyRedirect(rec urlRecord, u weburl.URL, o *proto.Outcome) {
	to := weburl.Trusted(o.Location)
	if to.IsZero() {
		oc.failures.permanent(rec, o.Reason)
		return
	}
	if to.Key() == u.Key() { // a variant of the same URL, which the visit had no time left to follow
		rec.OtherSpelling = to.Relative()
		if rec.OtherSpelling == rec.path() || rec.Respelled || rec.stored() {
			oc.failures.permanent(rec, "it redirects to itself")
		} else {
			oc.states.tryVariant(rec)
		}
		return
	}
	reason := o.Reason + " to " + o.Location
	permanent := o.Status == http.StatusMovedPermanently || o.Status == http.StatusPermanentRedirect
	rec.Location = o.Location
	if rec.stored() && !permanent {
		oc.failures.postpone(rec, reason)
	} else {
		oc.states.markNoPage(rec, proto.State_STATE_REDIRECT, reason)
	}
	if permanent && to.Relative() == u.Relative() && to.Host() != u.Host() {
		oc.mirrors.noteRedirect(rec, to)
	}
	oc.links.followRedirect(rec, o.Location)
}
