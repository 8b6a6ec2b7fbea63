package lifecycle

import (
	"context"
	"errors"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/search"
)

// ResizeResult is what `resize --json` prints.
type ResizeResult struct {
	Partitions int  `json:"partitions"`
	Shards     int  `json:"shards"`
	Changed    bool `json:"changed"` // false if the crawl had that layout already
}

// Resize gives a crawl other numbers of partitions and shards. One that is 0 stays. It also finishes a resize that
// was interrupted.
func Resize(ctx context.Context, c *control.Client, to settings.Layout, progress Progress) (result ResizeResult, err error) {
	err = maintain(ctx, c, "resize", progress, func(ctx context.Context, t *task) error {
		s, err := c.Settings(ctx)
		if err != nil {
			return err
		}
		layout, err := resized(s, to)
		if err != nil {
			return err
		}
		result = ResizeResult{layout.Partitions, layout.Shards, layout != t.Layout}
		if result.Changed {
			err = t.resize(ctx, layout)
		} else {
			err = t.AwaitOwners(ctx)
		}
		if err == nil {
			err = t.removeReplaced(ctx)
		}
		if err != nil {
			return err
		}
		return t.awaitSearchNodes(ctx)
	})
	return result, err
}

func (t *task) resize(ctx context.Context, layout settings.Layout) error {
	// The old logs go only after the new ones have come.
	if err := t.CheckStreamQuota(ctx, layout.Covering(t.Layout), t.BlobsInNATS); err != nil {
		return err
	}
	image, _, err := t.takeImage(ctx)
	if err != nil {
		return err
	}
	return t.replaceImage(ctx, image, layout, nil)
}

// replaceImage rewrites the image that has just been taken, and installs it in place. Its holds stay.
func (t *task) replaceImage(ctx context.Context, image *partition.Image, layout settings.Layout, erasure *partition.Erasure) error {
	clear(image.Keys) // they are where they belong, and may change meanwhile
	w := rewrite{to: layout, erasure: erasure, source: t.Blobs, target: t.Blobs, tempDir: t.tempDir}
	if err := w.apply(ctx, image, t.progress.begin("rewriting the tables and shards", w.bytes(image))); err != nil {
		return err
	}
	for _, blob := range image.Blobs {
		if from, to := (location{t.Blobs, blob.Name}), nameInLayout(blob.Name, layout); to != blob.Name {
			sum, err := checksumOf(ctx, from)
			if err == nil {
				err = copyVerified(ctx, from, location{t.Blobs, to}, blob.Size, sum)
			}
			if err != nil {
				return err
			}
		}
	}
	t.progress.begin("waiting for the nodes to take the new partitions", 0)
	return t.Commit(ctx, image)
}

// removeReplaced lets the crawl go on, and frees what only its earlier layouts used.
func (t *task) removeReplaced(ctx context.Context) error {
	if err := t.Hold(ctx, partition.Holds{}); err != nil {
		return err
	}
	t.progress.begin("deleting the old files", 0)
	deadLetters, err := t.Blobs.List(ctx, partition.DeadLetterPrefix)
	for _, blob := range deadLetters {
		if err == nil && nameInLayout(blob.Name, t.Layout) != blob.Name {
			err = t.Blobs.Delete(ctx, blob.Name)
		}
	}
	if err != nil {
		return err
	}
	return t.RemoveEarlierLayouts(ctx)
}

// awaitSearchNodes returns once they answer from the new shards, and have deleted their copies of the old ones.
func (t *task) awaitSearchNodes(ctx context.Context) error {
	const patience = 15 * time.Minute // each downloads its shards
	t.progress.begin("waiting for the search nodes to load the new shards", 0)
	ctx, cancel := context.WithTimeoutCause(ctx, patience, errors.New("all is done, but some search node still has the old shards: `seine status` may say why"))
	defer cancel()
	return search.AwaitLayout(ctx, t.Bus, t.LayoutVersion)
}
