package crawler

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/seine-search/seine/crawler/internal/fetch"
	"github.com/seine-search/seine/crawler/internal/robots"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

const (
	// maxHopsInPlace bounds the redirects that are followed without going back to the frontier.
	maxHopsInPlace = 5
	// maxUnprocessed bounds the responses of one visit that are waiting to be processed, or being processed.
	maxUnprocessed = 4
	// slowProcessing is how long a response counts against fetcher.processSem. An office document can take far
	// longer, and must not block the pages behind it.
	slowProcessing = 100 * time.Millisecond
)

// visit fetches the targets of one lease on a host.
type visit struct {
	fetcher       *fetcher
	components    *components
	lease         *proto.Visit
	root          weburl.URL // the root of the lease's origin
	jar           *jar
	robots        *robots.Rules // nil until robots.txt has been read
	pacer         *pacer
	seedAddresses seedAddresses

	unprocessed chan struct{} // a semaphore of maxUnprocessed
	processing  sync.WaitGroup

	mu   sync.Mutex
	end  *proto.VisitEnd
	sent sentLinks
}

// newVisit takes over c, which finish releases. The lease's deadline counts from when the visit was requested.
func newVisit(f *fetcher, c *components, lease *proto.Visit, requested time.Time) *visit {
	v := &visit{
		fetcher: f, components: c, lease: lease, root: weburl.Trusted(lease.Origin + "/"), unprocessed: make(chan struct{}, maxUnprocessed),
		pacer: newPacer(&c.Settings, lease, requested), end: &proto.VisitEnd{Id: lease.Id, Origin: lease.Origin},
	}
	v.jar = f.jars.take(v.root.Host())
	return v
}

// run fetches targets until none is left or the visit is over. Some responses may still be processed afterwards.
func (v *visit) run(ctx context.Context) {
	if !v.loadRobots(ctx) {
		return
	}
	var next atomic.Int32
	work := func() {
		for {
			i := int(next.Add(1)) - 1
			if i >= len(v.lease.Targets) || v.fetch(ctx, v.lease.Targets[i]) != nil {
				return
			}
		}
	}
	var others sync.WaitGroup
	for range min(v.pacer.connections(), len(v.lease.Targets)) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
}

// loadRobots takes the host's rules from the lease, or reads them. Nothing may be fetched if it fails.
func (v *visit) loadRobots(ctx context.Context) (ok bool) {
	if v.lease.ReadRobots {
		v.robots = v.readRobots(ctx)
	} else {
		v.robots = robots.Parse(v.lease.Robots.GetRules(), v.components.agent)
	}
	if v.robots != nil {
		v.pacer.setCrawlDelay(v.robots.CrawlDelay())
	}
	return v.robots != nil
}

// finish publishes the end of the visit once every response has been processed, and calls onDurable after that.
func (v *visit) finish(onDurable func()) {
	v.processing.Wait()
	gap := v.pacer.report(v.end)
	v.fetcher.jars.put(v.root.Host(), v.jar)
	v.components.release()
	v.fetcher.publisher.addVisitEnd(v.end, gap, onDurable)
}

// fetch fetches one target and publishes its outcome. An error means that the visit is over, and that the target is
// left for a later visit.
func (v *visit) fetch(ctx context.Context, target *proto.Target) error {
	if d := v.sharedDocument(target); d != nil {
		out := newOutput(target, target.Url, proto.Result_RESULT_RENDER, "")
		out.document = d
		v.publish(out)
		return nil
	}
	got, err := v.getTarget(ctx, target)
	if got.response != nil {
		v.processAsync(ctx, target, got.url, got.response)
	} else if got.failure != nil {
		v.publish(got.failure)
	}
	return err
}

// sharedDocument returns, for a new hash route, the response that another route of the same document has just had.
func (v *visit) sharedDocument(target *proto.Target) *document {
	if !v.components.Renders() || target.Copy != nil {
		return nil
	}
	u := weburl.Trusted(target.Url)
	if u.Route() == "" || !v.robots.Allowed(u.RequestURI()) || v.components.normalizer.Normalize(u).String() != target.Url {
		return nil
	}
	return v.fetcher.renderer.documents.forRoute(u)
}

// fetched is the response for a target, or else the output that says why there is none.
type fetched struct {
	url      weburl.URL // as it was spelled in the last request
	response *fetch.Response
	failure  *output
}

// getTarget makes the requests for a target. An error means that the visit is over.
func (v *visit) getTarget(ctx context.Context, target *proto.Target) (fetched, error) {
	u := weburl.Trusted(target.Url)
	fail := func(result proto.Result, reason string) (fetched, error) {
		return fetched{failure: newOutput(target, target.Url, result, reason)}, nil
	}
	for hops := 0; ; hops++ {
		if !v.robots.Allowed(u.RequestURI()) {
			return fail(proto.Result_RESULT_EXCLUDED, "robots.txt forbids it")
		}
		response, err := v.get(ctx, u, conditionalHeaders(u, target))
		if failure, ok := errors.AsType[*fetch.Error](err); ok {
			result := proto.Result_RESULT_FAILED
			if failure.Temporary() {
				result = proto.Result_RESULT_TEMPORARY
			}
			return fail(result, failure.Error())
		} else if err != nil {
			return fetched{}, err
		}
		// Most redirects go back to the frontier as outcomes. Two kinds would look like loops there, so they are
		// followed here: a redirect to another form of the same URL, and the redirects of a cookie check.
		next, redirected := v.components.pageRedirect(u, response.Status, response.Header)
		inPlace := redirected && next.Origin() == u.Origin() && (target.FollowInPlace || v.isTarget(next, target))
		switch {
		case inPlace && hops < maxHopsInPlace && v.pacer.hasTime():
			v.archive(u, response)
			u = next
		case inPlace && hops == maxHopsInPlace || !v.isTarget(u, target):
			v.archive(u, response)
			return fail(proto.Result_RESULT_FAILED, "it redirects in a loop")
		default:
			return fetched{url: u, response: response}, nil
		}
	}
}

// isTarget reports whether u is the target's URL, or normalizes to it.
func (v *visit) isTarget(u weburl.URL, target *proto.Target) bool {
	return u.String() == target.Url || v.components.normalizer.Normalize(u).Key() == weburl.Trusted(target.Url).Key()
}

// conditionalHeaders lets the server respond with 304 if the target has a stored copy that is still current. A
// redirect is followed without them, since a 304 would leave the archive with no page at the redirect's end.
func conditionalHeaders(u weburl.URL, target *proto.Target) http.Header {
	header, stored := http.Header{}, target.Copy
	if u.String() != target.Url {
		return header
	}
	if len(stored.GetEtag()) > 0 {
		header.Set("If-None-Match", string(stored.Etag))
	}
	if len(stored.GetLastModified()) > 0 {
		header.Set("If-Modified-Since", string(stored.LastModified))
	}
	return header
}

// get makes one request, when politeness allows. Any error but a *fetch.Error means that the visit is over.
func (v *visit) get(ctx context.Context, u weburl.URL, header http.Header) (*fetch.Response, error) {
	if v.sendsOperatorHeaders(u) {
		maps.Copy(header, v.components.header)
	}
	anyType := v.robots == nil // a robots.txt counts under whatever type it is served
	return v.send(ctx, fetch.Request{URL: u, Header: header, Jar: v.jar, AnyType: anyType})
}

// send is get for a request that is complete but for its address check.
func (v *visit) send(ctx context.Context, request fetch.Request) (*fetch.Response, error) {
	request.AllowPrivate = v.permit(ctx, request.URL)
	if err := v.pacer.startRequest(ctx, func() error { return v.beforeRequest(ctx, request) }); err != nil {
		return nil, err
	}
	response, err := v.components.client.Get(ctx, request)
	v.pacer.finishRequest(response, request.URL.Host() == v.root.Host())
	return response, err
}

// sendsOperatorHeaders reports whether a request gets the --header values. They may be a login, so a redirect must not
// take them to another host, or from https to http.
func (v *visit) sendsOperatorHeaders(u weburl.URL) bool {
	return v.lease.Seeded && (u.Origin() == v.root.Origin() || u.Host() == v.root.Host() && u.Scheme() == "https")
}

// beforeRequest is called once the host's gap has passed. It waits for a slot at the request's IP address, and then checks that
// the visit may go on.
func (v *visit) beforeRequest(ctx context.Context, request fetch.Request) error {
	if v.components.Delay > 0 {
		// A name that does not resolve fails again in Get, from the cache, and nothing is sent.
		if address, err := v.components.client.Resolve(ctx, request.URL, request.AllowPrivate); err == nil && address.IsValid() {
			if err := v.awaitSlot(ctx, address); err != nil {
				return err
			}
		}
	}
	// New settings may pause the crawl or block the host.
	if ctx.Err() != nil || v.fetcher.Settings.Current() != v.components.Current {
		return errVisitOver
	}
	return nil
}

// processAsync processes a response on another goroutine, so that the connection can go on to the next URL.
func (v *visit) processAsync(ctx context.Context, target *proto.Target, u weburl.URL, response *fetch.Response) {
	v.unprocessed <- struct{}{}
	v.processing.Go(func() {
		defer func() { <-v.unprocessed }()
		defer response.Release()
		v.fetcher.processSem <- struct{}{}
		release := sync.OnceFunc(func() { <-v.fetcher.processSem })
		timer := time.AfterFunc(slowProcessing, release)
		e := newExchange(u, response)
		e.mayRender = true
		out := v.components.process(ctx, target, e)
		timer.Stop()
		release()
		if out == nil {
			return
		}
		if out.page != nil {
			out.page.FromMirror = v.lease.Mirror
		}
		if out.document != nil {
			out.document.addCookies(v.jar)
		}
		v.publish(out)
	})
}

// archive publishes only the capture of a response that has no outcome: a robots.txt, or a redirect followed in place.
func (v *visit) archive(u weburl.URL, response *fetch.Response) {
	defer response.Release()
	v.fetcher.publisher.add(&output{url: v.root, capture: newExchange(u, response).capture()})
}

// publish publishes an output, without the links that the visit has already sent. The lock ensures that the output
// with a link is published before those that omit it.
func (v *visit) publish(out *output) {
	if out.document != nil {
		v.fetcher.renderer.documents.put(out.outcome, out.document)
	}
	v.fetcher.suitOlderFrontiers(out.outcome)
	v.mu.Lock()
	defer v.mu.Unlock()
	out.routeLinks(&v.sent)
	v.fetcher.publisher.add(out)
}
