// Package wait has the pauses of loops that poll or retry. [Sleep] is a fixed pause and [Backoff] a growing one.
// Each ends early when its context does.
package wait

import (
	"context"
	"time"
)

// Sleep waits for d, or returns the context's cause if the context ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Backoff is exponential back-off: each pause is twice the one before, up to a limit.
// It is not safe for concurrent use.
type Backoff struct {
	first, limit, next time.Duration
}

// NewBackoff returns a Backoff whose pauses grow from first to limit.
func NewBackoff(first, limit time.Duration) *Backoff {
	return &Backoff{first: first, limit: limit, next: first}
}

// Next returns the next pause, for a caller that waits in a select of its own.
func (b *Backoff) Next() time.Duration {
	pause := b.next
	b.next = min(2*pause, b.limit)
	return pause
}

// Sleep waits for the next pause, or returns the context's cause if the context ends first.
func (b *Backoff) Sleep(ctx context.Context) error { return Sleep(ctx, b.Next()) }

// Reset makes the next pause the shortest again.
func (b *Backoff) Reset() { b.next = b.first }

// UntilTick returns the time until the wall clock is next at a multiple of period, plus offset. Work that is timed so is
// done at one moment throughout a fleet, and NATS then writes many messages with one sync.
func UntilTick(period, offset time.Duration) time.Duration {
	now := time.Now().Add(-offset)
	return now.Truncate(period).Add(period).Sub(now)
}
