package partition

import (
	"context"
	"errors"
	"os"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
)

// copiedState is the state bucket for the settings, the checkpoints, the losses and the receipts of commands.
func (c Crawl) copiedState() bus.CopiedBucket { return c.State.CopiedTo(c.Blobs) }

// RecoverSharedKeys brings back the settings, the list of losses and the record of maintenance, if NATS has lost them.
func (c Crawl) RecoverSharedKeys(ctx context.Context) error {
	return errors.Join(c.SettingsStore().Recover(ctx), c.copiedState().Recover(ctx, lossesKey), c.copiedState().Recover(ctx, maintenanceKey))
}

// RecoverCheckpoints brings back the records of checkpoints that NATS has lost. An owner does so for its own.
func (c Crawl) RecoverCheckpoints(ctx context.Context) error {
	var group errgroup.Group
	group.SetLimit(maxVerifications)
	for _, p := range c.Layout.PartitionsOf(proto.Roles()...) {
		group.Go(func() error { return c.copiedState().Recover(ctx, p.CheckpointKey()) })
	}
	return group.Wait()
}

// recoverLayout is for a state bucket with no settings. The crawl is being made or restored, or else NATS has lost
// them, and with them the place of their copy. So it looks in the default place, if that exists.
func (c Crawl) recoverLayout(ctx context.Context, defaultBlobs string) (settings.Layout, error) {
	if record, err := c.readMaintenance(ctx); err != nil || record.PendingImage != "" {
		return settings.Layout{Blobs: record.Blobs}, err
	}
	if c.hasBlobsIn(ctx, defaultBlobs) {
		if err := c.openBlobs(ctx, defaultBlobs); err != nil {
			return settings.Layout{}, err
		}
		if err := c.SettingsStore().Recover(ctx); err != nil {
			return settings.Layout{}, err
		}
	}
	return settings.LoadLayout(ctx, c.State)
}

// hasBlobsIn reports whether there is a blob store in a directory or, if that is empty, in NATS.
func (c Crawl) hasBlobsIn(ctx context.Context, dir string) bool {
	if dir == "" {
		_, err := c.Bus.JS.ObjectStore(ctx, c.Bus.Crawl.BlobBucket())
		return err == nil
	}
	_, err := os.Stat(dir)
	return err == nil
}
