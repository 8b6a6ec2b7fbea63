package partition

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync/atomic"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/bus"
)

// flushBytes bounds the input that is applied between two flushes, with the pages that it refers to.
const flushBytes = 2 << 20

// errPoisoned restarts a partition whose state a panic may have left half changed.
var errPoisoned = errors.New("an entry was set aside")

// fold applies a log to a state.
type fold[T any, M bus.Message[T]] struct {
	*Partition
	role               Role[M]
	state              State[M]
	checkpoints        *checkpointer
	checkpointRequests chan chan error // each is sent the result of the next checkpoint

	// Only run's goroutine uses these.
	applied            position
	caughtUp           bool      // no entry followed the last one applied
	nextFlush          time.Time // when the state wants to be flushed; zero if only after an entry
	input              inputRate
	bytesSinceFlush    int
	bytesSinceSnapshot int
	spills             []string     // the blobs of the large entries applied since the last snapshot
	waiters            []chan error // checkpoint requests that no checkpoint has been started for
	checkpointSoon     bool

	// Status requests read these.
	flushed   atomic.Uint64 // the last entry whose output is durable
	behind    atomic.Int64  // how long the entry being applied waited in the log, in nanoseconds
	records   atomic.Uint64 // applied in this epoch
	verifying atomic.Bool
}

func newFold[T any, M bus.Message[T]](p *Partition, role Role[M], state State[M], checkpoints *checkpointer) *fold[T, M] {
	f := &fold[T, M]{
		Partition: p, role: role, state: state, checkpoints: checkpoints, checkpointRequests: make(chan chan error),
		applied: positionOf(p.Restored), caughtUp: p.Restored.Position == p.ReplayEnd, nextFlush: time.Now(),
	}
	f.flushed.Store(f.applied.Sequence)
	f.verifying.Store(true)
	return f
}

// run waits for an event, handles it and does the work that is then due, over and over.
func (f *fold[T, M]) run(ctx context.Context, stop <-chan struct{}, entries <-chan bus.Entry) error {
	reconnected, stopWatch := f.Bus.Reconnections()
	defer stopWatch()
	err := f.verify(ctx, f.verifyOnOpening)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for err == nil {
		select {
		case entry := <-entries:
			err = f.applyAvailable(ctx, entry, entries)
		case result := <-f.checkpointRequests:
			f.waiters = append(f.waiters, result)
		case result := <-f.checkpoints.done:
			err = f.checkpoints.finish(result)
		case <-reconnected:
			err = f.verify(ctx, f.verifyAfterReconnection)
		case <-f.wake:
			f.nextFlush = time.Now()
		case <-timer.C:
		case <-stop:
			return f.handOver(ctx)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		if err == nil {
			err = f.doDueWork(ctx)
		}
		if f.caughtUp && len(entries) == 0 {
			f.behind.Store(0)
		}
		timer.Reset(f.idleTime())
	}
	return err
}

// verify has the partition count as busy while it verifies receipts, so that no job ends before a loss is on record.
func (f *fold[T, M]) verify(ctx context.Context, receipts func(context.Context) error) error {
	f.verifying.Store(true)
	defer f.verifying.Store(false)
	return receipts(ctx)
}

// doDueWork flushes the state, and starts a checkpoint or else a garbage collection, as far as each is due.
func (f *fold[T, M]) doDueWork(ctx context.Context) error {
	if now := time.Now(); !f.nextFlush.IsZero() && !now.Before(f.nextFlush) || f.bytesSinceFlush >= flushBytes {
		if err := f.flush(ctx); err != nil {
			return err
		}
	}
	switch {
	case f.checkpoints.running:
	case len(f.waiters) > 0 || f.checkpointDue():
		if err := f.startCheckpoint(ctx, false, f.waiters); err != nil {
			return err
		}
		f.waiters = nil
	case time.Now().After(f.checkpoints.garbage.due):
		f.checkpoints.startCollection(ctx)
	}
	return nil
}

// idleTime is how long the fold may sleep if nothing happens. A state can change by itself, as by a merge, so it
// is looked at once in each CheckpointEvery.
func (f *fold[T, M]) idleTime() time.Duration {
	idle := f.role.CheckpointEvery - time.Since(f.checkpoints.lastStarted)%f.role.CheckpointEvery
	if !f.nextFlush.IsZero() {
		idle = min(idle, time.Until(f.nextFlush))
	}
	if !f.checkpoints.running {
		idle = min(idle, time.Until(f.checkpoints.garbage.due))
	}
	return idle
}

func (f *fold[T, M]) flush(ctx context.Context) (err error) {
	f.bytesSinceFlush = 0
	f.nextFlush, err = f.state.Flush(ctx, f.caughtUp)
	if err == nil {
		f.flushed.Store(f.applied.Sequence)
	}
	return err
}

// applyAvailable applies an entry and those that are already waiting behind it.
func (f *fold[T, M]) applyAvailable(ctx context.Context, entry bus.Entry, entries <-chan bus.Entry) error {
	f.behind.Store(int64(max(0, time.Since(entry.Stored))))
	for {
		if err := f.apply(ctx, entry); err != nil {
			return err
		}
		f.applied.advance(entry)
		f.caughtUp = entry.Pending == 0
		f.scheduleFlush()
		if entry.Spill != "" {
			f.spills = append(f.spills, entry.Spill)
		}
		if f.bytesSinceFlush >= flushBytes || len(entries) == 0 {
			return nil
		}
		entry = <-entries
	}
}

// scheduleFlush is called after each entry. The output goes at once, unless entries keep coming.
func (f *fold[T, M]) scheduleFlush() {
	due := time.Now()
	if f.input.observe(due, 2*f.Batching.Linger) {
		due = due.Add(f.Batching.UntilFlush(f.ID.Role))
	}
	if f.nextFlush.IsZero() || due.Before(f.nextFlush) {
		f.nextFlush = due
	}
}

// apply applies one entry. An entry that cannot be decoded, or that makes the role panic, becomes a dead letter.
func (f *fold[T, M]) apply(ctx context.Context, entry bus.Entry) (err error) {
	if entry.Loss != "" {
		return f.passLoss(ctx, entry)
	}
	sequence := entry.Sequence + f.applied.rewound
	if entry.Outdated || f.deadLetters.hasEntry(sequence) {
		return nil
	}
	message := M(new(T))
	if cause := protobuf.Unmarshal(entry.Data, message); cause != nil {
		return f.deadLetterEntry(ctx, sequence, entry.Data, cause)
	}
	references := bundle.References(message)
	bundles, err := f.readBundles(ctx, references)
	if err != nil {
		return err
	}
	size := len(entry.Data)
	for _, reference := range references {
		size += int(reference.Length)
	}
	f.bytesSinceFlush += size
	f.bytesSinceSnapshot += size
	defer func() {
		if cause := recover(); cause != nil {
			if err = f.deadLetterEntry(ctx, sequence, entry.Data, fmt.Errorf("panic: %v\n%s", cause, debug.Stack())); err == nil {
				err = errPoisoned
			}
		}
	}()
	records, err := f.state.Apply(ctx, Entry{Sequence: sequence, Time: entry.Time, Bundles: bundles}, message)
	f.records.Add(uint64(records))
	return err
}

// dirty reports whether the state differs from the latest checkpoint.
func (f *fold[T, M]) dirty() bool {
	latest := f.checkpoints.latest()
	return f.applied.Sequence != latest.Position || f.applied.rewound != latest.Rewound || f.state.Changed()
}

// checkpointDue goes by size as well as by time, so that a healthy log is trimmed long before it causes back-pressure.
func (f *fold[T, M]) checkpointDue() bool {
	large := int64(f.bytesSinceSnapshot) >= f.Settings.Current().MaxBacklog/4
	return large || f.checkpointSoon || time.Since(f.checkpoints.lastStarted) >= f.role.CheckpointEvery && f.dirty()
}

// startCheckpoint takes a snapshot and has it written in the background. Each waiter is then sent the result.
func (f *fold[T, M]) startCheckpoint(ctx context.Context, last bool, waiters []chan error) error {
	f.checkpointSoon = false
	if !f.dirty() {
		notify(waiters, nil)
		return nil
	}
	if f.bytesSinceFlush > 0 { // the output must be durable first
		if err := f.flush(ctx); err != nil {
			return err
		}
	}
	snapshot, err := f.state.Snapshot(ctx, last)
	if err != nil {
		return fmt.Errorf("write a checkpoint: %w", err)
	}
	f.checkpoints.start(ctx, checkpointTask{
		Snapshot: snapshot, position: f.applied, receipts: f.witness.Receipts(), last: last, spills: f.spills, waiters: waiters,
	})
	f.bytesSinceSnapshot, f.spills = 0, nil
	return nil
}

// handOver writes a last checkpoint, marked so that the next owner knows that this one did nothing after it.
func (f *fold[T, M]) handOver(ctx context.Context) error {
	f.handingOver.Store(true)
	if f.checkpoints.running {
		if err := f.checkpoints.finish(<-f.checkpoints.done); err != nil {
			return err
		}
	}
	if !f.dirty() {
		unchanged := protobuf.CloneOf(f.checkpoints.latest())
		unchanged.HandedOverBy = unchanged.Epoch
		return f.checkpoints.commit(ctx, unchanged)
	}
	if err := f.startCheckpoint(ctx, true, nil); err != nil {
		return err
	}
	return f.checkpoints.finish(<-f.checkpoints.done)
}
