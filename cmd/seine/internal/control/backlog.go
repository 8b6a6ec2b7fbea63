package control

import (
	"context"
	"time"

	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// Backlogged reports whether pages are on their way to the index, as they may be after a crash.
func (c *Client) Backlogged(ctx context.Context) (bool, error) {
	for _, p := range c.Layout.PartitionsOf(proto.Dedup, proto.Filter, proto.Indexer) {
		if extent, err := c.Bus.Log(p, c.Blobs).Extent(ctx); err != nil || extent.First <= extent.Last {
			return true, err
		}
	}
	return false, nil
}

// awaitRoom applies back-pressure to a bulk sender: it waits out any hold on input, and until each log of the roles has
// at most limit bytes.
func (c *Client) awaitRoom(ctx context.Context, limit int64, roles ...proto.Role) error {
	if err := c.AwaitInputAllowed(ctx); err != nil {
		return err
	}
	for _, p := range c.Layout.PartitionsOf(roles...) {
		for {
			extent, err := c.Bus.Log(p, c.Blobs).Extent(ctx)
			if err != nil {
				return err
			}
			if extent.Bytes <= uint64(limit) {
				break
			}
			if err := wait.Sleep(ctx, 100*time.Millisecond); err != nil {
				return err
			}
		}
	}
	return nil
}

// batchBytes is the size at which a bulk sender publishes what it has buffered.
const batchBytes = 2 << 20
