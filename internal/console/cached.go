package console

import (
	"context"
	"sync"
	"time"
)

// cached is a value that is costly to work out. However often it is asked for, at most a twentieth of the time goes
// into that, and only the first to ask ever waits for it.
type cached[T any] struct {
	mu    sync.Mutex
	value T
	err   error
	known bool
	stale time.Time
	work  chan struct{} // is closed when the work under way ends; nil if there is none
}

// get returns the latest value. The work runs under lifetime, since others may be waiting for it too.
func (c *cached[T]) get(ctx, lifetime context.Context, compute func(context.Context) (T, error)) (value T, err error) {
	c.mu.Lock()
	if c.work == nil && time.Now().After(c.stale) {
		c.work = make(chan struct{})
		go c.renew(lifetime, compute)
	}
	value, err, known, work := c.value, c.err, c.known, c.work
	c.mu.Unlock()
	if known {
		return value, err
	}
	select {
	case <-work:
		return c.get(ctx, lifetime, compute)
	case <-ctx.Done():
		return value, ctx.Err()
	}
}

func (c *cached[T]) renew(ctx context.Context, compute func(context.Context) (T, error)) {
	began := time.Now()
	value, err := compute(ctx)
	rest := time.Second
	if err == nil {
		rest = max(rest, 19*time.Since(began))
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.work)
	c.value, c.err, c.known, c.stale, c.work = value, err, true, time.Now().Add(rest), nil
}
