package partition

import (
	"context"
	"fmt"
	"path"
	"sync"
	"time"

	"github.com/seine-search/seine/proto"
)

// orphanAge is how long a spill may come before its entry. One that is older than that, by the time up to which the
// checkpoint covers the log, was abandoned by its sender or left by an earlier owner.
const orphanAge = 24 * time.Hour

// collectPause is the least time between two collections that no checkpoint caused.
const collectPause = time.Second

// collector deletes the blobs of a partition that nothing refers to. It waits out a grace period first,
// because a search node may still be reading an older checkpoint.
type collector struct {
	p           *Partition
	unusedSince map[string]time.Time // by blob name
	lastSearch  time.Time            // for orphans
	due         time.Time            // when to collect if no checkpoint comes first
}

func newCollector(p *Partition) *collector {
	return &collector{p: p, unusedSince: map[string]time.Time{}, due: time.Now().Add(collectPause)}
}

// collect notes the blobs that the current checkpoint may have freed, and deletes those whose time is up.
func (c *collector) collect(ctx context.Context, current *proto.Checkpoint, unused []string) {
	searchInterval := max(c.p.Timing.Grace, time.Minute)
	if time.Since(c.lastSearch) >= searchInterval {
		c.lastSearch = time.Now()
		unused = append(unused, c.findOrphans(ctx, current)...)
	}
	now := time.Now()
	for _, blob := range unused {
		if _, known := c.unusedSince[blob]; !known {
			c.unusedSince[blob] = now
		}
	}
	for _, file := range current.Files {
		delete(c.unusedSince, file.Blob)
	}
	pause := time.Until(c.lastSearch.Add(searchInterval))
	mayCollect := sync.OnceValue(func() bool { return c.p.mayCollect(ctx) })
	for blob, since := range c.unusedSince {
		if left := c.p.Timing.Grace - now.Sub(since); left > 0 {
			pause = min(pause, left)
			continue
		}
		if !mayCollect() || c.p.Blobs.Delete(ctx, blob) != nil {
			pause = 0
			break // if the store is failing, the next checkpoint must not wait on each blob in turn
		}
		delete(c.unusedSince, blob)
	}
	c.due = time.Now().Add(max(pause, collectPause))
}

// findOrphans lists what earlier owners and crashed senders may have left. A later epoch's files are never
// listed: this owner may itself be fenced out by now.
func (c *collector) findOrphans(ctx context.Context, current *proto.Checkpoint) (names []string) {
	blobs, _ := c.p.Blobs.List(ctx, statePrefix(c.p.ID))
	for _, blob := range blobs {
		var epoch uint64
		if _, err := fmt.Sscanf(path.Base(blob.Name), "%d-", &epoch); err == nil && epoch <= current.Epoch {
			names = append(names, blob.Name)
		}
	}
	log := c.p.log(c.p.ID)
	blobs, _ = c.p.Blobs.List(ctx, log.SpillPrefix())
	if len(blobs) == 0 {
		return names
	}
	covered := proto.Time(current.PositionTime)
	if extent, err := log.Extent(ctx); err == nil && extent.Last == current.Position {
		covered = time.Now()
	}
	for _, blob := range blobs {
		if covered.Sub(blob.Modified) > orphanAge {
			names = append(names, blob.Name)
		}
	}
	return names
}
