package partition

import (
	"context"
	"errors"
)

var errHeld = errors.New("maintenance holds the crawl's input")

// AwaitInputAllowed returns once no task holds the crawl's input. A command calls it after it has appended to a log:
// the entry then either came before the task's image, or is sure to be applied after it. If the task has replaced the
// layout, the entry is ignored, and the error is ErrLayoutChanged.
func (c Crawl) AwaitInputAllowed(ctx context.Context) error {
	r, err := c.awaitMaintenance(ctx, func(r MaintenanceRecord) bool { return !r.Task.Input || c.isOutdatedBy(r) })
	if err == nil && c.isOutdatedBy(r) {
		return ErrLayoutChanged
	}
	return err
}

// WhileInputAllowed runs a source of input, such as a fetcher. It ends run's context for each hold, and calls run
// again afterwards.
func (c Crawl) WhileInputAllowed(ctx context.Context, run func(context.Context) error) error {
	for {
		if err := c.AwaitInputAllowed(ctx); err != nil {
			return err
		}
		err := c.runUntil(ctx, func(r MaintenanceRecord) bool { return r.Task.Input }, errHeld, run)
		if !errors.Is(err, errHeld) {
			return err
		}
	}
}

// runUntil ends run's context with a cause, which it also returns, if the record meets a condition first.
func (c Crawl) runUntil(ctx context.Context, met func(MaintenanceRecord) bool, cause error, run func(context.Context) error) error {
	inner, cancel := context.WithCancelCause(ctx)
	watched := make(chan struct{})
	go func() {
		defer close(watched)
		// If the record cannot be read, NATS is refusing the crawl, and run is the one to say so.
		if _, err := c.awaitMaintenance(inner, met); err == nil {
			cancel(cause)
		}
	}()
	err := run(inner)
	cancel(nil)
	<-watched
	if ctx.Err() == nil && errors.Is(context.Cause(inner), cause) {
		return cause
	}
	return err
}

// mayCollect is false while a task needs the files of earlier checkpoints, and once a later layout may have adopted them.
func (c Crawl) mayCollect(ctx context.Context) bool {
	r, err := c.Maintenance(ctx)
	return err == nil && !r.Task.Collection && !c.isOutdatedBy(r)
}
