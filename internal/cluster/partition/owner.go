package partition

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// handoverTimeout is how long an owner that is asked to stop may spend on its last checkpoint.
const handoverTimeout = 20 * time.Second

var errHandoverTimeout = errors.New("the last checkpoint took too long; the next owner replays the log instead")

// owner works on one partition for as long as the node has its lease.
type owner[T any, M bus.Message[T]] struct {
	env   *Env
	role  Role[M]
	id    proto.Partition
	lease *lease
}

// run returns when the partition has been handed over, the lease is lost or the work has failed.
//
// Two contexts govern it. The end of stop asks for a handover, which still has a checkpoint to write.
// The end of work aborts everything, and comes only when the lease is lost or the handover takes too long.
func (o *owner[T, M]) run(stop context.Context) error {
	work, abort := context.WithCancelCause(context.WithoutCancel(stop))
	defer abort(nil)

	cancelTimeout := context.AfterFunc(stop, func() {
		if errors.Is(context.Cause(stop), ErrLayoutChanged) { // it is fenced out, so there is nothing to hand over
			abort(errLeaseLost)
		} else if wait.Sleep(work, handoverTimeout) == nil {
			abort(errHandoverTimeout)
		}
	})
	defer cancelTimeout()

	release := o.lease.keepAlive(func() { abort(errLeaseLost) })
	defer release()

	for {
		err := o.runEpoch(work, stop.Done())
		if err != nil && work.Err() != nil {
			return context.Cause(work)
		}
		if errors.Is(err, ErrLayoutChanged) {
			return errLeaseLost
		}
		if !errors.Is(err, errPoisoned) {
			return err
		}
		// The entry that panicked is now a dead letter, so the next epoch's replay skips it.
	}
}

// runEpoch restores the partition under a new epoch, and applies its log until stop is closed or something fails.
func (o *owner[T, M]) runEpoch(ctx context.Context, stop <-chan struct{}) (err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	var follower sync.WaitGroup
	defer follower.Wait()
	defer cancel(nil)

	p := &Partition{Env: o.env, ID: o.id, lease: o.lease, Dir: o.env.cacheDir(o.id), wake: make(chan struct{}, 1), witness: NewWitness(o.env.Crawl)}
	checkpoints, err := restore(ctx, p)
	if err != nil {
		return err
	}
	state, err := o.role.Open(ctx, p)
	if err != nil {
		return err
	}
	f := newFold(p, o.role, state, checkpoints)
	defer func() {
		cancel(err)
		checkpoints.wait() // an upload may still be reading the state's files
		err = errors.Join(err, state.Close())
	}()
	if err := Respond(ctx, p, proto.AskStatus, f.status); err != nil {
		return err
	}
	p.Log.Debug("took a partition", "partition", p.ID, "epoch", p.Restored.Epoch, "position", f.applied.Sequence)
	p.Node.ReportProblem(p.ID.String(), nil)

	entries := make(chan bus.Entry, 4)
	follower.Go(func() { cancel(checkpoints.log.Follow(ctx, positionOf(p.Restored).Mark, entries)) })
	return f.run(ctx, stop, entries)
}
