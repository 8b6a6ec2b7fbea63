package partition

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/sync/errgroup"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// checkpointer writes a partition's checkpoints and collects its garbage in the background, while the log is
// still being applied. It runs one task at a time: the fold starts one, receives from done, and calls finish.
type checkpointer struct {
	p   *Partition
	log bus.Log

	// Only the fold's goroutine uses these.
	running     bool
	lastStarted time.Time // of a checkpoint
	done        chan error

	// The running task uses these, and the fold only while none runs.
	revision uint64 // of the checkpoint's key, for the compare-and-swap
	garbage  *collector

	// Status requests read these.
	committed atomic.Pointer[proto.Checkpoint]
	problem   atomic.Pointer[string] // why uploads are failing
}

// checkpointTask is one checkpoint to be written.
type checkpointTask struct {
	Snapshot
	position position
	receipts []*proto.Receipt
	last     bool     // it is the handover's
	spills   []string // blobs of the entries that the checkpoint covers
	waiters  []chan error
}

func newCheckpointer(p *Partition) *checkpointer {
	return &checkpointer{
		p: p, log: p.log(p.ID), lastStarted: time.Now(), done: make(chan error, 1), garbage: newCollector(p),
	}
}

func (c *checkpointer) latest() *proto.Checkpoint { return c.committed.Load() }

func (c *checkpointer) start(ctx context.Context, task checkpointTask) {
	c.running, c.lastStarted = true, time.Now()
	go func() {
		err := c.write(ctx, task)
		if task.Release != nil {
			task.Release()
		}
		notify(task.waiters, err)
		c.done <- err
	}()
}

// startCollection collects garbage for an idle partition. A busy one collects after each checkpoint.
func (c *checkpointer) startCollection(ctx context.Context) {
	c.running = true
	go func() {
		c.garbage.collect(ctx, c.latest(), nil)
		c.done <- nil
	}()
}

// finish takes the result that was received from done, and returns it.
func (c *checkpointer) finish(err error) error {
	c.running = false
	return err
}

func (c *checkpointer) wait() {
	if c.running {
		_ = c.finish(<-c.done) // the partition has already failed
	}
}

func notify(waiters []chan error, err error) {
	for _, waiter := range waiters {
		waiter <- err
	}
}

// write uploads the files, commits the pointer, trims the log and collects garbage. Each step is safe only
// after the one before.
func (c *checkpointer) write(ctx context.Context, task checkpointTask) error {
	previous := c.latest()
	next := &proto.Checkpoint{
		Format: checkpointFormat, LayoutVersion: previous.LayoutVersion, Epoch: previous.Epoch, Generation: previous.Generation + 1,
		Position: task.position.Sequence, PositionChecksum: task.position.Checksum, PositionTime: proto.Millis(task.position.time),
		Rewound: task.position.rewound, Receipts: task.receipts, Meta: task.Meta, Written: time.Now().UnixMilli(),
	}
	if task.last {
		next.HandedOverBy = next.Epoch
	}
	uploaded := make([]*proto.CheckpointFile, len(task.Files))
	if err := c.storeWithRetry(ctx, func() error { return c.upload(ctx, task.Files, uploaded, next) }); err != nil {
		return err
	}
	for i, file := range task.Files {
		if file.Permanent == "" {
			next.Files = append(next.Files, uploaded[i])
		}
	}
	if err := c.commit(ctx, next); err != nil {
		return err
	}
	if err := c.log.Trim(ctx, task.position.Mark); err != nil {
		return err
	}
	unused := task.spills
	for _, file := range previous.Files {
		unused = append(unused, file.Blob)
	}
	c.garbage.collect(ctx, next, unused)
	return nil
}

// commit makes a checkpoint the partition's latest, unless a later owner has fenced this one out. It counts as
// committed only with its copy: if NATS lost the key, an earlier copy would need what is trimmed and collected next.
func (c *checkpointer) commit(ctx context.Context, next *proto.Checkpoint) error {
	data, err := protobuf.Marshal(next)
	if err != nil {
		return err
	}
	key := c.p.ID.CheckpointKey()
	c.revision, err = c.p.State.CompareAndSwap(ctx, key, data, c.revision)
	if errors.Is(err, bus.ErrConflict) {
		return errLeaseLost
	}
	if err != nil {
		return err
	}
	if err := c.storeWithRetry(ctx, func() error { return c.p.copiedState().WriteCopy(ctx, key, data, c.revision) }); err != nil {
		return err
	}
	c.committed.Store(next)
	return nil
}

// storeWithRetry waits out a failing blob store, since the log meanwhile keeps all that is applied.
// A standalone process fails at once instead, so that its operator sees the error.
func (c *checkpointer) storeWithRetry(ctx context.Context, store func() error) error {
	backoff := wait.NewBackoff(50*time.Millisecond, 5*time.Second)
	for {
		err := store()
		if err == nil {
			c.problem.Store(nil)
			return nil
		}
		if c.p.Standalone || ctx.Err() != nil {
			return fmt.Errorf("write a checkpoint: %w", err)
		}
		if c.problem.Swap(new("cannot write a checkpoint: "+err.Error())) == nil {
			c.p.Log.Error("cannot write a checkpoint; will keep trying", "partition", c.p.ID, "cause", err)
		}
		_ = backoff.Sleep(ctx)
	}
}

// upload stores each files[i] whose uploaded[i] is still nil, and fills that in.
func (c *checkpointer) upload(ctx context.Context, files []File, uploaded []*proto.CheckpointFile, next *proto.Checkpoint) error {
	previous := map[string]*proto.CheckpointFile{}
	for _, file := range c.latest().Files {
		previous[file.Name] = file
	}
	var group errgroup.Group
	group.SetLimit(maxTransfers)
	for i, file := range files {
		name := filepath.Base(file.Path)
		if old := previous[name]; uploaded[i] == nil && old != nil && (file.Immutable || isUnchanged(file.Path, old)) {
			uploaded[i] = old
		}
		if uploaded[i] != nil {
			continue
		}
		group.Go(func() error {
			// The epoch keeps the blobs of a fenced-out owner apart from its successor's.
			blob := fmt.Sprintf("%s%d-%d-%s", statePrefix(c.p.ID), next.Epoch, next.Generation, name)
			if file.Permanent != "" {
				blob = file.Permanent
			}
			size, sum, err := storage.Upload(ctx, c.p.Blobs, blob, file.Path)
			if err == nil {
				uploaded[i] = &proto.CheckpointFile{Name: name, Blob: blob, Size: size, Xxh64: sum}
			}
			return err
		})
	}
	return group.Wait()
}

// isUnchanged reports whether a local file has the bytes of a stored one. Most of the small files of a table's
// snapshot do, and S3 charges by the request.
func isUnchanged(path string, stored *proto.CheckpointFile) bool {
	const small = 64 << 10
	if stored.Size > small {
		return false
	}
	data, err := os.ReadFile(path)
	return err == nil && int64(len(data)) == stored.Size && xxhash.Sum64(data) == stored.Xxh64
}

// statePrefix starts the names of the blobs of a partition's checkpoints.
func statePrefix(p proto.Partition) string {
	return "state/" + strings.ReplaceAll(p.String(), ".", "/") + "/"
}
