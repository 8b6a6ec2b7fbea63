package partition

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// renewalsPerLease is how often a lease is renewed within its time to live.
const renewalsPerLease = 5

// errLeaseLost ends an owner's work when another node may have taken over.
var errLeaseLost = errors.New("the lease was lost")

// lease is the right to own a partition. It is timed from before each write was sent, so it expires here
// no later than its key does on the server.
type lease struct {
	node     *Node
	key      string
	revision uint64
	expires  atomic.Pointer[time.Time]
}

// acquire takes a partition's lease, or returns bus.ErrConflict if another node has it.
func (n *Node) acquire(ctx context.Context, p proto.Partition) (*lease, error) {
	ctx, cancel := context.WithTimeout(ctx, n.leases.TTL/2) // a lease that took longer would be lost at once
	defer cancel()
	l := &lease{node: n, key: leaseKey(p)}
	return l, l.renew(ctx)
}

func (l *lease) renew(ctx context.Context) error {
	expires := time.Now().Add(l.node.leases.TTL * 9 / 10)
	revision, err := l.node.leases.CompareAndSwap(ctx, l.key, []byte(l.node.ID+" "+expires.Format(time.RFC3339Nano)), l.revision)
	if err == nil {
		l.revision = revision
		l.expires.Store(&expires)
	}
	return err
}

// valid reads the clock, so it is false at once in a process that wakes from being frozen. The wall clock
// counts too, as the monotonic one stands still while a machine is suspended.
func (l *lease) valid() bool {
	now, expires := time.Now(), *l.expires.Load()
	return now.Before(expires) && now.Round(0).Before(expires)
}

// keepAlive renews the lease in the background, and calls lost if a renewal fails. The function that it returns
// stops the renewals, gives the lease up and waits until that is done.
func (l *lease) keepAlive(lost func()) (release func()) {
	done := make(chan struct{})
	var renewer sync.WaitGroup
	renewer.Go(func() {
		l.renewUntil(done, lost)
		l.node.changes.sendNotice()
	})
	return func() {
		close(done)
		renewer.Wait()
	}
}

func (l *lease) renewUntil(done <-chan struct{}, lost func()) {
	for {
		select {
		case <-done:
			ctx, cancel := context.WithTimeout(context.Background(), l.node.leases.TTL/renewalsPerLease)
			_ = l.node.leases.CompareAndDelete(ctx, l.key, l.revision) // otherwise it expires
			cancel()
			return
		case <-time.After(wait.UntilTick(l.node.leases.TTL/renewalsPerLease, 0)):
		}
		ctx, cancel := context.WithDeadline(context.Background(), *l.expires.Load())
		err := l.renew(ctx)
		cancel()
		if err != nil {
			l.expires.Store(&time.Time{})
			lost()
			return
		}
	}
}
