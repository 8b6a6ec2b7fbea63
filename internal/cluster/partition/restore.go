package partition

import (
	"context"
	"errors"
	"fmt"
	"path"
)

// restore takes a partition over: it fences out the previous owner and fills p.Dir from the checkpoint.
// The checkpointer that it returns writes the checkpoints of the new epoch.
func restore(ctx context.Context, p *Partition) (*checkpointer, error) {
	c := newCheckpointer(p)
	if !p.lease.valid() { // it would fence out the rightful owner
		return nil, errLeaseLost
	}
	var err error
	p.Restored, c.revision, err = p.Fence(ctx, p.ID, nil)
	if err != nil {
		return nil, err
	}
	c.committed.Store(p.Restored)
	extent, err := c.log.Extent(ctx)
	p.ReplayStart, p.ReplayEnd = extent.First, extent.Last
	switch {
	case err != nil:
	case extent.First <= p.Restored.Position:
		// The last owner died before it trimmed, and perhaps before it copied the key. A log that stayed large would
		// throttle the crawl for ever.
		if err = p.copiedState().EnsureCopy(ctx, p.ID.CheckpointKey()); err == nil {
			err = c.log.Trim(ctx, positionOf(p.Restored).Mark)
		}
	case extent.First > p.Restored.Position+1:
		err = p.checkCheckpointIsLatest(ctx)
	}
	if err != nil {
		return nil, err
	}
	if err := p.Download(ctx, p.Restored.Files, p.Dir); err != nil {
		return nil, fmt.Errorf("restore the checkpoint (`seine check` lists any damage): %w", err)
	}
	return c, errors.Join(RemoveOtherFiles(p.Dir, p.Restored.Files), p.loadDeadLetters(ctx))
}

// checkCheckpointIsLatest is for a log that starts after the checkpoint ends. Usually it has lost its first entries.
// But if it is the record of the checkpoint that NATS has lost, going on would have the real one's files collected.
func (p *Partition) checkCheckpointIsLatest(ctx context.Context) error {
	blobs, err := p.Blobs.List(ctx, statePrefix(p.ID))
	for _, blob := range blobs {
		var epoch, generation uint64
		// The files of the next generation may be those of a checkpoint that was never committed.
		if _, err := fmt.Sscanf(path.Base(blob.Name), "%d-%d-", &epoch, &generation); err == nil && generation > p.Restored.Generation+1 {
			return fmt.Errorf("NATS has lost the record of its latest checkpoint, to which %s belongs: restore a backup", blob.Name)
		}
	}
	return err
}
