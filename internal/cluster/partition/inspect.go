package partition

import (
	"context"
	"fmt"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

// InspectLog reads the entries that a partition's checkpoint does not cover, with the blobs that they name, as its
// next owner would. It returns the first sign of a loss, or "" if there is none. It needs no node.
func (c Crawl) InspectLog(ctx context.Context, p proto.Partition, bundles *bundle.Store) (sign string, err error) {
	log := c.log(p)
	checkpoint, err := c.Checkpoint(ctx, p)
	if err != nil {
		return "", err
	}
	from := positionOf(checkpoint).Mark
	if reaches, err := log.Reaches(ctx, from); !reaches || err != nil {
		return fmt.Sprintf("its log no longer reaches its checkpoint, at entry %d", from.Sequence), err
	}
	extent, err := log.Extent(ctx)
	if err != nil || extent.Last <= from.Sequence {
		return "", err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	entries := make(chan bus.Entry)
	go func() { cancel(log.Follow(ctx, from, entries)) }()
	for {
		select {
		case entry := <-entries:
			sign, err := c.inspectEntry(ctx, p, entry, bundles)
			if sign != "" || err != nil || entry.Sequence >= extent.Last || entry.Pending == 0 {
				return sign, err
			}
		case <-ctx.Done():
			return "", context.Cause(ctx)
		}
	}
}

func (c Crawl) inspectEntry(ctx context.Context, p proto.Partition, entry bus.Entry, bundles *bundle.Store) (sign string, err error) {
	if entry.Loss != "" {
		// An owner may have checkpointed and trimmed those entries meanwhile.
		if latest, err := c.Checkpoint(ctx, p); err != nil || latest.Position >= entry.Sequence {
			return "", err
		}
		return entry.Loss, nil
	}
	batch := map[proto.Role]protobuf.Message{
		proto.Dedup: &proto.DedupBatch{}, proto.Filter: &proto.FilterBatch{}, proto.Indexer: &proto.IndexBatch{},
	}[p.Role]
	if batch == nil || protobuf.Unmarshal(entry.Data, batch) != nil { // that makes a dead letter, and no loss
		return "", nil
	}
	_, lost, err := bundles.Read(ctx, bundle.References(batch))
	if len(lost) > 0 {
		sign = lostBundleSign(lost[0])
	}
	return sign, err
}

func lostBundleSign(cause error) string { return "a bundle of its pages is lost: " + cause.Error() }
