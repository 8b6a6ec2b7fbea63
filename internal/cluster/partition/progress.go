package partition

import (
	"context"
	"math"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// statusTimeout is how long an owner gets to respond before it counts as absent.
const statusTimeout = 2 * time.Second

// Progress is a partition as seen from outside.
type Progress struct {
	proto.Partition
	Log    bus.Extent
	Status *proto.PartitionStatus // nil if no owner responded
}

// Lag is the number of entries that wait to be applied.
func (p Progress) Lag() uint64 {
	return p.Log.Last - min(p.Log.Last, max(p.Status.GetPosition(), p.Log.First-1))
}

// Idle reports whether the partition has an owner with nothing to do. One that is past the end of its log has yet to
// notice that the log was cut.
func (p Progress) Idle() bool {
	return p.Status != nil && !p.Status.Busy && p.Status.Position == p.Log.Last
}

// Backlog is the size of the entries that a partition's log stores. If no checkpoints are trimming it, that includes
// an estimate for those that are spilled: the newest spills, up to one for each entry.
func (c Crawl) Backlog(ctx context.Context, p Progress) uint64 {
	bytes, entries := p.Log.Bytes, int(p.Log.Last+1-p.Log.First)
	if entries == 0 || p.Status != nil && p.Status.Trouble == "" {
		return bytes
	}
	spills, _ := c.Blobs.List(ctx, c.log(p.Partition).SpillPrefix()) // a store that fails takes no more
	slices.SortFunc(spills, func(a, b storage.Object) int { return b.Modified.Compare(a.Modified) })
	for _, spill := range spills[:min(len(spills), entries)] {
		bytes += uint64(spill.Size)
	}
	return bytes
}

// ReadProgress reads the progress of some partitions, concurrently.
func (c Crawl) ReadProgress(ctx context.Context, partitions []proto.Partition) ([]Progress, error) {
	progress := make([]Progress, len(partitions))
	var group errgroup.Group
	for i, p := range partitions {
		group.Go(func() (err error) {
			progress[i].Partition, progress[i].Status = p, c.requestStatus(ctx, p)
			progress[i].Log, err = c.log(p).Extent(ctx)
			return err
		})
	}
	return progress, group.Wait()
}

// requestStatus returns nil if no owner responds.
func (c Crawl) requestStatus(ctx context.Context, p proto.Partition) *proto.PartitionStatus {
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	status := &proto.PartitionStatus{}
	if c.Request(ctx, p, proto.AskStatus, &proto.StatusRequest{}, status) != nil {
		return nil
	}
	return status
}

// Drain waits until some partitions are all idle at one moment. They feed one another in cycles and cannot be
// read in one instant, so it takes two readings in a row that find them idle at the same positions.
func (c Crawl) Drain(ctx context.Context, partitions []proto.Partition) error {
	var previous []Progress
	for began := time.Now(); ; {
		progress, err := c.ReadProgress(ctx, partitions)
		if err != nil {
			return err
		}
		busy := slices.IndexFunc(progress, func(p Progress) bool { return !p.Idle() })
		if busy < 0 {
			if slices.EqualFunc(previous, progress, func(a, b Progress) bool {
				return a.Log.Last == b.Log.Last && a.Status.Epoch == b.Status.Epoch
			}) {
				return nil
			}
			previous = progress
			continue
		}
		previous = nil
		read := time.Now()
		// A reading costs two requests for each partition, so there is none until one that was busy has moved on.
		for waiting := true; waiting; {
			if err := wait.Sleep(ctx, min(5*time.Millisecond+time.Since(began)/50, 250*time.Millisecond)); err != nil {
				return err
			}
			status := c.requestStatus(ctx, partitions[busy])
			// If the log has been cut, its old end may never be reached, and so the wait has a limit.
			waiting = status != nil && (status.Busy || status.Position < progress[busy].Log.Last) && time.Since(read) < 5*time.Second
		}
	}
}

// ForceCheckpoint waits until some partitions have checkpointed all that is in their logs now. It requests
// checkpoints until they have, whoever owns them.
func (c Crawl) ForceCheckpoint(ctx context.Context, partitions []proto.Partition) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, p := range partitions {
		group.Go(func() error { return c.forceCheckpoint(ctx, p) })
	}
	return group.Wait()
}

func (c Crawl) forceCheckpoint(ctx context.Context, p proto.Partition) error {
	end := uint64(math.MaxUint64)
	for backoff := wait.NewBackoff(20*time.Millisecond, time.Second); ; {
		extent, err := c.log(p).Extent(ctx)
		if err != nil {
			return err
		}
		end = min(end, extent.Last) // it falls only if the log is cut
		attempt, cancel := context.WithTimeout(ctx, 5*statusTimeout)
		status := &proto.PartitionStatus{}
		failure := c.Request(attempt, p, proto.AskStatus, &proto.StatusRequest{Checkpoint: true}, status)
		cancel()
		if failure == nil && status.CheckpointPosition >= end {
			return nil
		}
		if err := backoff.Sleep(ctx); err != nil {
			return err
		}
	}
}
