package console

import (
	"cmp"
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/internal/cluster/wait"
)

var (
	errNoCrawl      = httpErrorf(http.StatusServiceUnavailable, "the crawl is not open yet; a node waits for `seine crawl` or `seine import` to make it")
	errOnlyExported = httpErrorf(http.StatusNotFound, "there is no crawl here: this server only searches an exported index")
)

// crawl is a crawl that the server is attached to. Its context ends when it is detached.
type crawl struct {
	*control.Client
	ctx    context.Context
	report cached[control.Report]
}

// connection is the server's connection to the crawl, which is replaced from time to time. On a data directory it is
// down while this process takes over from a primary that has exited.
type connection struct {
	never error                    // if it is set, it says why no crawl will ever be attached
	own   atomic.Pointer[ownIndex] // nil if searches go to the attached crawl

	mu      sync.Mutex
	crawl   *crawl        // nil while the connection is down
	last    *crawl        // the one that was attached last
	changed chan struct{} // is closed when the wait for a crawl ends; nil if none is expected
	// fetching says that an operator has started a job here, so each new connection starts another.
	fetching bool
	job      *control.Job
}

// Attach makes the server serve a crawl until detach is called. It may then be called again.
func (s *Server) Attach(ctx context.Context, client *control.Client) (detach func()) {
	ctx, cancel := context.WithCancel(ctx)
	c := &crawl{Client: client, ctx: ctx}
	var background sync.WaitGroup
	background.Go(func() { s.sampleStatus(c) })
	if wasFetching := s.conn.set(c); wasFetching {
		background.Go(func() {
			if err := s.conn.startJob(ctx, c); err != nil && ctx.Err() == nil {
				s.config.Log.Warn("could not go on fetching", "cause", err)
			}
		})
	}
	return func() {
		s.conn.set(nil)
		cancel()
		background.Wait()
		s.conn.replaceJob(ctx, nil)
	}
}

// sampleStatus adds the crawl's status to the history, for the charts, until the crawl is detached.
func (s *Server) sampleStatus(c *crawl) {
	for {
		if status, err := c.Status(c.ctx); err == nil {
			if sums, whole := s.totals.Update(status); whole {
				s.history.Add(time.Now(), sums)
			}
		}
		if wait.Sleep(c.ctx, 2*time.Second) != nil {
			return
		}
	}
}

// set replaces the crawl. With nil, requests wait for the next one.
func (conn *connection) set(c *crawl) (fetching bool) {
	conn.mu.Lock()
	defer conn.mu.Unlock()
	conn.wake()
	conn.crawl = c
	if c == nil {
		conn.changed = make(chan struct{})
	} else {
		conn.last = c
	}
	return conn.fetching
}

// close fails the requests that wait for a crawl, since none will follow.
func (conn *connection) close() {
	conn.mu.Lock()
	defer conn.mu.Unlock()
	conn.wake()
}

func (conn *connection) wake() {
	if conn.changed != nil {
		close(conn.changed)
		conn.changed = nil
	}
}

// current returns the crawl. If there is none but one is expected, it returns a channel to wait on.
func (conn *connection) current() (*crawl, <-chan struct{}) {
	conn.mu.Lock()
	defer conn.mu.Unlock()
	return conn.crawl, conn.changed
}

// latest returns the crawl that is attached, or else the one that was. It is nil before the first.
func (conn *connection) latest() *crawl {
	conn.mu.Lock()
	defer conn.mu.Unlock()
	return conn.last
}

// operation reads or changes a crawl. It must be idempotent, because execute may retry it.
type operation[T any] func(context.Context, *crawl) (T, error)

// execute runs an operation. It waits while the connection is down, and retries if the connection is lost meanwhile.
func execute[T any](ctx context.Context, conn *connection, op operation[T]) (result T, err error) {
	// A node lives through long outages, in which a scrape of its metrics must not time out.
	if own := conn.own.Load(); own != nil && own.node != nil && own.node.Ping(ctx) != nil {
		return result, errNoNATS
	}
	for ctx.Err() == nil {
		c, changed := conn.current()
		switch {
		case c == nil && changed == nil:
			return result, cmp.Or[error](conn.never, errNoCrawl)
		case c == nil:
			select {
			case <-changed:
			case <-ctx.Done():
			}
		case c.lost():
			_ = wait.Sleep(ctx, 10*time.Millisecond) // it is about to be detached
		default:
			attempt, cancel := context.WithCancel(ctx)
			stop := context.AfterFunc(c.ctx, cancel)
			result, err = op(attempt, c)
			stop()
			cancel()
			if err == nil || !c.lost() {
				return result, err
			}
		}
	}
	return result, ctx.Err()
}

func (c *crawl) lost() bool { return c.ctx.Err() != nil || c.Bus.NATS.IsClosed() }
