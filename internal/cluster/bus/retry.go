package bus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/seine-search/seine/internal/cluster/spill"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/internal/refusal"
	"github.com/seine-search/seine/storage"
)

// A call to the server is retried if it fails. The first timeout is short, since a call that is in flight when a
// server stops gets no reply. Each time that it is reached it doubles, up to twice callTimeout.
const (
	firstTimeout = time.Second
	callTimeout  = 4 * time.Second
)

const (
	// spillTimeout lets the largest body through a link of 2 MB a second.
	spillTimeout = 10 * time.Minute
	// stallAfter is how long an operation fails before that is reported, unless it is refused. An election takes less.
	stallAfter = 5 * time.Second
)

// Retry calls try, with a timeout each time, until it succeeds, meets a lasting refusal or the context ends.
func (c *Conn) Retry(ctx context.Context, try func(context.Context) error) error {
	return c.retry(ctx, firstTimeout, try)
}

func (c *Conn) retry(ctx context.Context, timeout time.Duration, try func(context.Context) error) error {
	began, reported := time.Now(), false
	defer c.stalls.remove(&began)
	backoff := wait.NewBackoff(10*time.Millisecond, time.Second)
	for {
		attempt, cancel := context.WithTimeout(ctx, timeout)
		err := refusal.Attempt(c.NATS, func() error { return try(attempt) })
		cancel()
		if err == nil || errors.Is(err, ErrConflict) || errors.Is(err, ErrNotFound) || c.NATS.IsClosed() {
			return err
		}
		if refused := refusal.Of(err); refused != nil {
			if !refused.Full || !c.Unattended {
				return refused
			}
			err = refused
		}
		if errors.Is(err, context.DeadlineExceeded) && timeout < 2*callTimeout {
			timeout *= 2
		}
		if ctx.Err() == nil && (time.Since(began) > stallAfter || isLasting(err)) {
			c.stalls.set(&began, err)
			if !reported && c.OnStall != nil {
				c.OnStall(err)
			}
			reported = true
		}
		if stop := backoff.Sleep(ctx); stop != nil {
			return fmt.Errorf("%w (NATS: %w)", stop, err)
		}
	}
}

// isLasting reports whether an error of NATS or of a blob store will last until an operator acts.
func isLasting(err error) bool {
	type refusalOfStore interface {
		error
		Lasting() bool
	}
	refused, ok := errors.AsType[refusalOfStore](err)
	return ok && refused.Lasting() || refusal.Of(err) != nil
}

// Spill stores data in a new blob whose name starts with prefix, and returns the name.
func (c *Conn) Spill(ctx context.Context, blobs storage.Store, prefix string, data []byte) (string, error) {
	name := spill.Name(prefix, data)
	return name, c.writeBlob(ctx, blobs, name, data)
}

func (c *Conn) writeBlob(ctx context.Context, blobs storage.Store, name string, data []byte) error {
	write := func(ctx context.Context) error { return blobs.Put(ctx, name, bytes.NewReader(data), int64(len(data))) }
	if !c.Unattended { // a store has already tried again where that can help
		return write(ctx)
	}
	return c.retry(ctx, spillTimeout, write)
}

// Stall returns the error of the operation that has been failing for longest, or nil if none is stalled.
func (c *Conn) Stall() error { return c.stalls.oldest() }

// stallSet has the latest error of each stalled operation. The address of its start time identifies an operation.
type stallSet struct {
	mu     sync.Mutex
	errors map[*time.Time]error
}

func (s *stallSet) set(began *time.Time, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.errors == nil {
		s.errors = map[*time.Time]error{}
	}
	s.errors[began] = err
}

func (s *stallSet) remove(began *time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.errors, began)
}

func (s *stallSet) oldest() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var oldest *time.Time
	for began := range s.errors {
		if oldest == nil || began.Before(*oldest) {
			oldest = began
		}
	}
	return s.errors[oldest]
}
