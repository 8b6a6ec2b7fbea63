package partition

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

const (
	// retryPause is how long a node leaves a partition to others after failing at it.
	retryPause = 2 * time.Second
	// failureExpiry is how long a failure is reported. If it has not recurred by then, some node has the
	// partition working.
	failureExpiry = 5 * retryPause
)

// Serve owns this node's share of a role's partitions until the context ends, and then hands them over.
//
// In a fleet, a partition that fails is released for any node to take, and Serve goes on. A standalone
// process has no other node to fall back on, so Serve returns the failure.
func Serve[T any, M bus.Message[T]](ctx context.Context, env *Env, role Role[M]) (err error) {
	b := newBalancer(env, role.Name, func(stop context.Context, id proto.Partition, l *lease) error {
		return (&owner[T, M]{env: env, role: role, id: id, lease: l}).run(stop)
	})
	ctx, stopOwners := context.WithCancel(ctx)
	defer func() {
		stopOwners()
		if exitErr := b.waitForOwners(); err == nil {
			err = exitErr
		}
	}()
	return b.run(ctx)
}

// balancer keeps the number of partitions that this node owns in one role equal to its share.
// Each partition's owner runs on a goroutine of its own, and reports back only through exits.
type balancer struct {
	env        *Env
	role       proto.Role
	partitions []proto.Partition // all of the role's, in order
	runOwner   ownerFunc

	owners   map[proto.Partition]*ownerHandle // from when one is started until its exit is received
	failedAt map[proto.Partition]time.Time
	exits    chan ownerExit // has room for every partition, so no owner blocks on it
}

// ownerFunc works on a partition whose lease has been acquired. When stop ends, it hands the partition over.
type ownerFunc func(stop context.Context, id proto.Partition, l *lease) error

// ownerHandle is the balancer's control over a running owner.
type ownerHandle struct {
	stop     context.CancelFunc
	stopping bool // it is handing over, and no longer counts towards the share
}

// ownerExit says that an owner has ended. err is nil after a clean handover.
type ownerExit struct {
	partition proto.Partition
	err       error
}

func (e ownerExit) wrap() error { return fmt.Errorf("%s: %w", e.partition, e.err) }

func newBalancer(env *Env, role proto.Role, runOwner ownerFunc) *balancer {
	partitions := env.Layout.PartitionsOf(role)
	return &balancer{
		env: env, role: role, partitions: partitions, runOwner: runOwner,
		owners:   map[proto.Partition]*ownerHandle{},
		failedAt: map[proto.Partition]time.Time{},
		exits:    make(chan ownerExit, len(partitions)),
	}
}

// run rebalances whenever the membership has been read again or an owner has ended.
func (b *balancer) run(ctx context.Context) error {
	for {
		members, updated := b.env.Node.Membership()
		b.expireFailures()
		share := members.share(b.env.Node.ID, b.role, len(b.partitions))
		kept := b.releaseExcess(members, share)
		b.acquireFree(ctx, members, share-kept)

		select {
		case <-updated:
		case <-ctx.Done():
			return nil
		case exit := <-b.exits:
			if err := b.handleExit(ctx, exit); err != nil {
				return err
			}
		}
	}
}

func (b *balancer) expireFailures() {
	for p, failed := range b.failedAt {
		if time.Since(failed) > failureExpiry {
			delete(b.failedAt, p)
			b.env.Node.ReportProblem(p.String(), nil)
		}
	}
}

// releaseExcess keeps the first partitions that the node owns, up to its share, and has the rest handed over.
// It returns how many count towards the share.
func (b *balancer) releaseExcess(members *Membership, share int) (kept int) {
	// A node whose own key has expired has a share of 0 until it announces itself again. Its leases may
	// still be valid, so that is no reason to release them.
	listed := members.Nodes[b.env.Node.ID] != nil
	for _, p := range b.partitions {
		switch handle := b.owners[p]; {
		case handle == nil || handle.stopping:
		case kept < share:
			kept++
		case listed && b.env.Node.mayRebalance():
			handle.stop()
			handle.stopping = true
		}
	}
	return kept
}

// acquireFree starts owners for up to want partitions that no node has leased.
func (b *balancer) acquireFree(ctx context.Context, members *Membership, want int) {
	for _, p := range b.partitions {
		if want == 0 {
			return
		}
		if b.owners[p] != nil || members.keys[leaseKey(p)] || time.Since(b.failedAt[p]) < retryPause {
			continue
		}
		l, err := b.env.Node.acquire(ctx, p)
		if err != nil {
			continue // another node was first, or the context has ended
		}
		want--
		b.startOwner(ctx, p, l)
	}
}

func (b *balancer) startOwner(ctx context.Context, p proto.Partition, l *lease) {
	stop, cancel := context.WithCancel(ctx)
	b.owners[p] = &ownerHandle{stop: cancel}
	go func() {
		defer cancel()
		err := b.runOwner(stop, p, l)
		if err != nil && !errors.Is(err, errLeaseLost) && !b.env.Standalone && ctx.Err() == nil {
			// The exit waits for the cordon to be lifted, so that the failure is not retried or expired meanwhile.
			cordonIfDiskFails(ctx, b.env, p)
		}
		b.exits <- ownerExit{p, err}
	}()
}

// handleExit records how an owner ended. It returns an error only if Serve must end too.
func (b *balancer) handleExit(ctx context.Context, exit ownerExit) error {
	delete(b.owners, exit.partition)
	if exit.err == nil || ctx.Err() != nil {
		return nil
	}
	leaseLost := errors.Is(exit.err, errLeaseLost) // which a pause or a slow network can cause on a sound node
	if b.env.Standalone && !leaseLost {
		return exit.wrap()
	}
	b.failedAt[exit.partition] = time.Now()
	b.env.Log.Warn("gave up a partition", "partition", exit.partition, "cause", exit.err)
	if !leaseLost {
		b.env.Node.ReportProblem(exit.partition.String(), exit.err)
	}
	return nil
}

// waitForOwners waits for every owner to end, and returns the first failure.
func (b *balancer) waitForOwners() (err error) {
	for range len(b.owners) {
		if exit := <-b.exits; err == nil && exit.err != nil && !errors.Is(exit.err, context.Canceled) {
			err = exit.wrap()
		}
	}
	return err
}
