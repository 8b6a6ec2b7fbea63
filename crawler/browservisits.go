package crawler

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// followUpWait is how long a visit with nothing to do waits for another request. The requests of a page come in bursts.
const followUpWait = 20 * time.Millisecond

// errStopped means that the crawl makes no requests for now.
var errStopped = errors.New("the crawl is paused")

// refusal is why a request was not made.
type refusal struct {
	reason string
	final  bool // trying again will not help
}

func (r *refusal) Error() string { return r.reason }

// browserVisits runs the requests of the pages that are being rendered, each in a visit to its origin. It has a visit
// only while there are requests to make, so a page that computes keeps no one from its host.
type browserVisits struct {
	fetcher *fetcher

	mu       sync.Mutex
	byOrigin map[string]*originQueue
}

// originQueue is the requests that wait for one origin. One goroutine serves it, for as long as there are any.
type originQueue struct {
	root    weburl.URL
	waiting []*originRequest
	added   chan struct{}
}

type originRequest struct {
	ctx  context.Context
	make func(*visit) error
	done chan error
}

func newBrowserVisits(f *fetcher) *browserVisits {
	return &browserVisits{fetcher: f, byOrigin: map[string]*originQueue{}}
}

// do calls request during a visit to u's origin, whose robots.txt is known, and again in the next if it returns
// errVisitOver. If the context ends first, request may still be running when do returns.
func (b *browserVisits) do(ctx context.Context, u weburl.URL, request func(*visit) error) error {
	r := &originRequest{ctx: ctx, make: request, done: make(chan error, 1)}
	b.add(u.Origin(), r)
	select {
	case err := <-r.done:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (b *browserVisits) add(origin string, r *originRequest) {
	b.mu.Lock()
	defer b.mu.Unlock()
	q := b.byOrigin[origin]
	if q == nil {
		q = &originQueue{root: weburl.Trusted(origin + "/"), added: make(chan struct{}, 1)}
		b.byOrigin[origin] = q
		b.fetcher.visits.Go(func() { b.serve(q) })
	}
	q.waiting = append(q.waiting, r)
	select {
	case q.added <- struct{}{}:
	default:
	}
}

// serve requests visits until no request waits. It takes the context of whichever request is first.
func (b *browserVisits) serve(q *originQueue) {
	f := b.fetcher
	owner := f.PartitionFor(proto.Frontier, partition.BySite(q.root))
	backoff := wait.NewBackoff(2*time.Millisecond, 500*time.Millisecond)
	for first := b.firstOrClose(q); first != nil; first = b.firstOrClose(q) {
		// The reply is awaited in any case, so that a visit is ended at once and its host need not wait for it to expire.
		requestCtx, cancel := context.WithTimeout(context.WithoutCancel(first.ctx), requestTimeout)
		requested, reply := time.Now(), &proto.OriginVisit{}
		err := f.Request(requestCtx, owner, proto.AskOrigin, &proto.OriginRequest{Origin: q.root.Origin()}, reply)
		if err == nil && reply.Visit != nil {
			var c *components
			if c, err = f.components.acquire(requestCtx, reply.SettingsRevision); err == nil {
				b.visit(first.ctx, q, newVisit(f, c, reply.Visit, requested), f.active[owner.Index], int32(reply.MaxRequests))
			}
		}
		cancel()
		switch {
		case err != nil: // the partition is changing owner, or NATS is unreachable
			_ = backoff.Sleep(first.ctx)
			continue
		case reply.Stopped:
			b.failAll(q, errStopped)
		case reply.Refusal != "":
			b.failAll(q, &refusal{reply.Refusal, reply.RefusalIsFinal})
		}
		backoff.Reset()
	}
}

// visit makes up to limit of the waiting requests, or any number if that is 0, and then ends the visit.
func (b *browserVisits) visit(ctx context.Context, q *originQueue, v *visit, active *leases[uint64], limit int32) {
	active.add(v.lease.Id)
	v.end.ForBrowser = true
	defer v.finish(func() { active.remove(v.lease.Id) })
	if !v.loadRobots(ctx) {
		if v.end.Failure != "" {
			b.failAll(q, &refusal{v.end.Failure, v.end.FailureIsFinal})
		}
		return
	}
	var started atomic.Int32
	var connections sync.WaitGroup
	for range v.pacer.connections() {
		connections.Go(func() {
			for v.pacer.hasTime() && (limit == 0 || started.Add(1) <= limit) {
				if !b.makeNext(q, v) {
					return
				}
			}
		})
	}
	connections.Wait()
}

// makeNext makes the first request that waits, and reports whether the visit should go on.
func (b *browserVisits) makeNext(q *originQueue, v *visit) bool {
	r := b.take(q)
	for timeout := time.After(followUpWait); r == nil; r = b.take(q) {
		select {
		case <-q.added:
		case <-timeout:
			return false
		}
	}
	err := r.make(v)
	if errors.Is(err, errVisitOver) {
		b.mu.Lock()
		defer b.mu.Unlock()
		q.waiting = slices.Insert(q.waiting, 0, r)
		return false
	}
	r.done <- err
	return true
}

func (q *originQueue) dropAbandoned() {
	q.waiting = slices.DeleteFunc(q.waiting, func(r *originRequest) bool { return r.ctx.Err() != nil })
}

func (b *browserVisits) take(q *originQueue) (r *originRequest) {
	b.mu.Lock()
	defer b.mu.Unlock()
	q.dropAbandoned()
	if len(q.waiting) > 0 {
		r, q.waiting = q.waiting[0], q.waiting[1:]
	}
	return r
}

// firstOrClose returns the first request that waits. If there is none, the queue takes no more.
func (b *browserVisits) firstOrClose(q *originQueue) *originRequest {
	b.mu.Lock()
	defer b.mu.Unlock()
	q.dropAbandoned()
	if len(q.waiting) == 0 {
		delete(b.byOrigin, q.root.Origin())
		return nil
	}
	return q.waiting[0]
}

func (b *browserVisits) failAll(q *originQueue, err error) {
	for r := b.take(q); r != nil; r = b.take(q) {
		r.done <- err
	}
}
