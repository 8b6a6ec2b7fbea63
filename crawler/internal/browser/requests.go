package browser

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"
)

const (
	parallelRequests = 6
	maxReloads       = 2
	maxURL           = 64 << 10
	pollHold         = 5 * time.Second
)

var (
	errPolling = errors.New("the page keeps asking for it")
	errLeaving = errors.New("the page is done")
	errSocket  = errors.New("only HTTP requests can go through the fetcher")
)

// requests decides on each request of one page, and answers it.
type requests struct {
	ctx     context.Context
	cancel  context.CancelFunc
	fail    context.CancelCauseFunc // ends the render
	tab     *tab
	job     Job
	cache   *cache
	limits  limits
	slots   chan struct{}
	running sync.WaitGroup
	held    int // by abortLater, which only handle calls

	mu          sync.Mutex
	begun       bool   // the browser has been given the document
	document    string // its URL
	reloads     int
	navigatedTo string
	polls       polls
	answers     map[string]*Response // the last for each URL, which is repeated to a poll

	admitted, answered, bytes int
	made, cached, refused     int
	firstRefusal              error
}

func newRequests(ctx context.Context, t *tab, job Job, c *cache, l limits, fail context.CancelCauseFunc) *requests {
	q := &requests{fail: fail, tab: t, job: job, cache: c, limits: l, slots: make(chan struct{}, parallelRequests), polls: polls{}}
	q.answers = map[string]*Response{}
	q.ctx, q.cancel = context.WithCancel(ctx)
	return q
}

// handle does not wait for the Getter.
func (q *requests) handle(p requestPaused) {
	header := requestHeader(p.Request.Headers)
	switch {
	case isUnwanted(p):
		q.abort(p)
		return
	case isPreflight(p):
		q.fulfill(p, Data, preflightResponse(p))
		return
	}
	r := Request{URL: p.Request.URL, Header: header, Kind: kindOf(p, q.tab.frame)}
	if !q.admit(p, r) {
		return
	}
	go func() {
		defer q.running.Done()
		q.answer(p, r)
	}()
}

// admit reports whether the request is to be answered. If not, it has been dealt with.
func (q *requests) admit(p requestPaused, r Request) bool {
	q.mu.Lock()
	err := q.check(p, r)
	switch {
	case err == nil:
		q.admitted++
		q.running.Add(1)
	case !errors.Is(err, errLeaving):
		q.refuse(r.URL, err)
	}
	last := q.answers[r.URL]
	q.mu.Unlock()
	switch {
	case errors.Is(err, errPolling) && last != nil:
		q.fulfill(p, r.Kind, last)
	case errors.Is(err, errPolling):
		// A page that sees its poll fail may draw an error over its content. Most are read before they see it.
		q.abortLater(p)
	case err != nil:
		q.abort(p)
	}
	return err == nil
}

func (q *requests) check(p requestPaused, r Request) error {
	switch {
	case q.ctx.Err() != nil || q.navigatedTo != "":
		return errLeaving
	case p.Request.Method != http.MethodGet:
		return fmt.Errorf("only GET is sent, not %.20s", p.Request.Method)
	case !isHTTP(r.URL):
		return errSocket
	case len(r.URL)+len(p.Request.URLFragment) > maxURL:
		return errors.New("the URL is too long")
	case r.Header.Get("Accept") == "text/event-stream":
		return errors.New("a stream of events never ends")
	case r.Kind == Document:
		return q.checkNavigation(p)
	case q.admitted >= q.limits.requests:
		return fmt.Errorf("a page may make %d requests", q.limits.requests)
	case q.polls.repeats(r.URL, time.Now()):
		return errPolling
	}
	return nil
}

// checkNavigation lets through the page, its redirects and a reload, which some sites make after setting a cookie.
func (q *requests) checkNavigation(p requestPaused) error {
	switch url := p.Request.URL; {
	case !q.begun:
		q.document = url
	case url != q.document:
		q.navigatedTo = url + p.Request.URLFragment
		return errLeaving
	case q.reloads == maxReloads:
		return errors.New("the page keeps reloading itself")
	default:
		q.reloads++
	}
	return nil
}

func (q *requests) answer(p requestPaused, r Request) {
	response, err := q.obtain(r)

	q.mu.Lock()
	if err == nil {
		q.bytes += len(response.Body)
		err = q.checkBytes()
	}
	if err == nil {
		q.answers[r.URL] = response
	}
	first := r.Kind == Document && !q.begun
	if err != nil && q.ctx.Err() == nil {
		q.refuse(r.URL, err)
		q.polls.failed(r.URL)
	}
	if first && err == nil && !isRedirect(response) {
		q.begun = true
	}
	q.mu.Unlock()

	switch {
	case q.ctx.Err() != nil:
	case err == nil:
		q.fulfill(p, r.Kind, response)
	case first:
		q.fail(fmt.Errorf("getting the page for the browser: %w", err))
	default:
		q.abort(p)
	}
	q.mu.Lock()
	q.answered++
	q.mu.Unlock()
}

func (q *requests) checkBytes() error {
	if q.bytes > q.limits.bytes {
		return fmt.Errorf("a page may load %d MiB", q.limits.bytes>>20)
	}
	return nil
}

func (q *requests) obtain(r Request) (*Response, error) {
	if r.Kind != Script && r.Kind != Style {
		return q.get(r)
	}
	q.mu.Lock()
	response := q.answers[r.URL] // for another frame or worker, which the cache would take for a revisit
	q.mu.Unlock()
	if response != nil && isCacheable(response) {
		return response, nil
	}
	response, hit, err := q.cache.get(q.ctx, q.job.URL, r.URL, func() (*Response, error) { return q.get(r) })
	if hit {
		q.mu.Lock()
		q.cached++
		q.mu.Unlock()
	}
	return response, err
}

func (q *requests) get(r Request) (*Response, error) {
	select {
	case q.slots <- struct{}{}:
		defer func() { <-q.slots }()
	case <-q.ctx.Done():
	}
	q.mu.Lock()
	err := cmp.Or(q.ctx.Err(), q.checkBytes())
	if err == nil {
		q.made++
	}
	q.mu.Unlock()
	if err != nil {
		return nil, err
	}
	return q.job.Get(q.ctx, r)
}

func (q *requests) fulfill(p requestPaused, kind Kind, r *Response) {
	body := r.Body
	if body == nil {
		body = []byte{} // not null
	}
	reply := fulfillRequest{p.RequestID, r.Status, cmp.Or(http.StatusText(r.Status), "Status"), responseHeader(r.Header, kind), body}
	q.tab.send("", "Fetch.fulfillRequest", reply)
}

// abort fails a request in the one way that leaves the page standing if it was a navigation.
func (q *requests) abort(p requestPaused) {
	q.tab.send("", "Fetch.failRequest", failRequest{p.RequestID, "Aborted"})
}

func (q *requests) abortLater(p requestPaused) {
	q.held++
	if q.held > q.limits.requests {
		q.abort(p)
		return
	}
	p = requestPaused{RequestID: p.RequestID}
	time.AfterFunc(pollHold, func() {
		if q.ctx.Err() == nil {
			q.abort(p)
		}
	})
}

// refuse needs q.mu.
func (q *requests) refuse(what string, cause error) {
	q.refused++
	if q.firstRefusal == nil {
		q.firstRefusal = fmt.Errorf("%.200s: %w", strings.ToValidUTF8(what, "?"), cause)
	}
}

// countSockets adds the connections that the browser refused on its own.
func (q *requests) countSockets(n int, first string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if n > 0 {
		q.refuse(first, errSocket)
		q.refused += min(n, q.limits.requests) - 1
	}
}

type requestStatus struct {
	begun    bool
	waiting  bool // for an answer
	left     bool // for another document
	answered int
}

func (q *requests) status() requestStatus {
	q.mu.Lock()
	defer q.mu.Unlock()
	return requestStatus{begun: q.begun, waiting: q.answered < q.admitted, left: q.navigatedTo != "", answered: q.answered}
}

// stop returns when no call of the Getter is running, and none will be made.
func (q *requests) stop() {
	q.mu.Lock()
	q.cancel()
	q.mu.Unlock()
	q.running.Wait()
}

func (q *requests) report(page *Page) {
	q.mu.Lock()
	defer q.mu.Unlock()
	page.NavigatedTo = q.navigatedTo
	page.Requests, page.Cached, page.Refused, page.FirstRefusal = q.made, q.cached, q.refused, q.firstRefusal
}
