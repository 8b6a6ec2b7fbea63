package bus

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/seine-search/seine/internal/cluster/wait"
)

// ErrUnreachable is wrapped by an error that says what cannot be reached for now.
var ErrUnreachable = errors.New("cannot be reached")

// ErrAway means that NATS is down, frozen or cut off.
var ErrAway = fmt.Errorf("NATS %w", ErrUnreachable)

const (
	// pingTimeout is long enough to move to another server of a cluster.
	pingTimeout = 1500 * time.Millisecond
	// pingEvery is how often NATS is pinged while some work waits. Work that is quick costs no ping.
	pingEvery = 250 * time.Millisecond
)

// A ping is repeated until NATS answers. All who ask meanwhile share it, so only the first wait for it to be overdue.
type ping struct {
	overdue  time.Time
	answered chan struct{}
}

type pinger struct {
	mu       sync.Mutex
	inFlight *ping
}

// Ping returns ErrAway unless NATS answers soon. The connection's own status would not do: it stays "connected" for
// seconds after a server has frozen, and reading it then blocks during each attempt to reconnect.
func (c *Conn) Ping(ctx context.Context) error {
	p := c.startPing()
	select {
	case <-p.answered:
		return nil
	case <-time.After(time.Until(p.overdue)):
		return ErrAway
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (c *Conn) startPing() *ping {
	c.pinger.mu.Lock()
	defer c.pinger.mu.Unlock()
	if c.pinger.inFlight == nil {
		c.pinger.inFlight = &ping{time.Now().Add(pingTimeout), make(chan struct{})}
		go c.pingUntilAnswered()
	}
	return c.pinger.inFlight
}

func (c *Conn) pingUntilAnswered() {
	for !c.NATS.IsConnected() || c.NATS.Flush() != nil {
		if c.NATS.IsClosed() {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
	c.pinger.mu.Lock()
	defer c.pinger.mu.Unlock()
	close(c.pinger.inFlight.answered)
	c.pinger.inFlight = nil
}

func (c *Conn) isKnownAway() bool {
	c.pinger.mu.Lock()
	defer c.pinger.mu.Unlock()
	return c.pinger.inFlight != nil && time.Now().After(c.pinger.inFlight.overdue)
}

// UnlessAway runs work, and cancels it with ErrAway if NATS stops answering. If that is known already, work is not run.
func (c *Conn) UnlessAway(ctx context.Context, work func(context.Context) error) error {
	if c.isKnownAway() {
		return ErrAway
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		for wait.Sleep(ctx, pingEvery) == nil {
			if err := c.Ping(ctx); err != nil {
				cancel(err)
			}
		}
	}()
	err := work(ctx)
	if err != nil && errors.Is(context.Cause(ctx), ErrAway) {
		return ErrAway
	}
	return err
}

// Abandonable returns the result of a call, or returns without it when the context ends. It is for a call to the NATS
// client, which ignores its context while it tries to reconnect to a frozen server.
func Abandonable[T any](ctx context.Context, call func() (T, error)) (result T, err error) {
	if ctx.Err() != nil {
		return result, context.Cause(ctx)
	}
	type outcome struct {
		result T
		err    error
	}
	done := make(chan outcome, 1)
	go func() {
		result, err := call()
		done <- outcome{result, err}
	}()
	select {
	case o := <-done:
		return o.result, o.err
	case <-ctx.Done():
		return result, context.Cause(ctx)
	}
}
