package crawler

import (
	"context"
	"time"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// poll requests visits from one frontier partition and starts them, until the context ends. Each request is for that
// partition's share of the free connections.
func (f *fetcher) poll(ctx context.Context, p proto.Partition) error {
	active := f.active[p.Index]
	// A fleet node that is stopping still waits for the response to its last request. It can then end those visits at
	// once, so that their hosts need not wait for the leases to expire.
	pollCtx := context.WithoutCancel(ctx)
	if f.Standalone {
		pollCtx = ctx
	}
	backoff := wait.NewBackoff(2*time.Millisecond, 500*time.Millisecond)
	for ctx.Err() == nil {
		free := cap(f.visitSem) - len(f.visitSem)
		share := (free + f.Layout.Partitions - 1) / f.Layout.Partitions
		request := &proto.VisitRequest{Want: uint32(share), Held: active.heartbeat(f.Timing.Visit / 10), Idle: active.isEmpty()}
		if free == 0 && request.Held == nil {
			_ = wait.Sleep(ctx, 5*time.Millisecond)
			continue
		}
		requested, reply := time.Now(), &proto.Visits{}
		requestCtx, cancel := context.WithTimeout(pollCtx, requestTimeout)
		err := f.Request(requestCtx, p, proto.AskVisits, request, reply)
		cancel()
		if err != nil { // the partition is changing owner, or NATS is unreachable
			_ = backoff.Sleep(ctx)
			continue
		}
		backoff.Reset()
		for _, lease := range reply.Visits {
			c, err := f.components.acquire(pollCtx, reply.SettingsRevision)
			if err != nil {
				if ctx.Err() != nil {
					return nil
				}
				return err
			}
			active.add(lease.Id)
			f.start(ctx, newVisit(f, c, lease, requested), func() { active.remove(lease.Id) })
		}
	}
	return nil
}

// start runs a visit on its own goroutine, and calls onDurable once its end is published.
func (f *fetcher) start(ctx context.Context, v *visit, onDurable func()) {
	// The semaphore is taken here if possible, so that the next poll counts this visit. Several partitions are polled
	// at once, so it may be full, and then the visit waits without blocking the poll.
	acquired := false
	select {
	case f.visitSem <- struct{}{}:
		acquired = true
	default:
	}
	f.visits.Go(func() {
		if !acquired {
			f.visitSem <- struct{}{}
		}
		v.run(ctx)
		<-f.visitSem
		v.finish(onDurable)
	})
}
