package partition

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/spill"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
)

// An image replaces a crawl's state in two steps. One write of the maintenance record commits it. Whoever opens the
// crawl next installs it, so it does not matter when the process that committed it dies.

const imagePrefix = "settings/image-"

// RestoringMarker is in a blob store while its files are those of a restore that has not been installed.
const RestoringMarker = "settings/restoring"

// ErrCrawlExists means that an image would have been restored over a crawl.
var ErrCrawlExists = errors.New("there is a crawl here already")

// Commit makes an image the crawl's state. Its files must be in the blob store, and the holds of TakeImage still in
// place. It returns once each new partition has an owner, with the maintainer moved to the new layout.
func (m *Maintainer) Commit(ctx context.Context, image *Image) error {
	err := m.commit(ctx, image, func(r *MaintenanceRecord) error {
		if r.Task.Holder != m.holder {
			return ErrMaintenanceLost
		}
		return nil
	})
	if err != nil {
		return err
	}
	next, err := m.Reopen(ctx)
	if err != nil {
		return err
	}
	m.Crawl = next
	return m.AwaitOwners(ctx)
}

// CommitNew makes a crawl that Prepare has returned exist, with an image as its state.
func (c Crawl) CommitNew(ctx context.Context, image *Image) error {
	err := c.commit(ctx, image, func(r *MaintenanceRecord) error {
		_, err := settings.LoadLayout(ctx, c.State)
		if err == nil || r.LayoutVersion > 0 {
			return ErrCrawlExists
		} else if errors.Is(err, settings.ErrNoCrawl) {
			return nil
		}
		return err
	})
	if err == nil {
		_, err = c.Reopen(ctx)
	}
	return err
}

func (c Crawl) commit(ctx context.Context, image *Image, allowed func(*MaintenanceRecord) error) error {
	data, err := json.Marshal(image)
	if err != nil {
		return err
	}
	name, err := c.Bus.Spill(ctx, c.Blobs, imagePrefix, data)
	if err != nil {
		return err
	}
	return c.updateMaintenance(ctx, func(r *MaintenanceRecord) error {
		err := allowed(r)
		r.CrawlID, r.LayoutVersion, r.PendingImage, r.Blobs, r.Removed = image.CrawlID, c.LayoutVersion+1, name, image.Settings.Blobs, nil
		return err
	})
}

// errInstalled stops a process that is installing an image when another has finished.
var errInstalled = errors.New("the image is installed")

// install gives each partition its new checkpoint, and then changes the settings. Any number of processes may do so at once.
func (c Crawl) install(ctx context.Context, record MaintenanceRecord) error {
	stillPending := func() error {
		latest, err := c.Maintenance(ctx)
		if err == nil && latest.PendingImage != record.PendingImage {
			return errInstalled
		}
		return err
	}
	c.LayoutVersion = record.LayoutVersion
	if err := c.installImage(ctx, record.PendingImage, stillPending); err != nil {
		if errors.Is(stillPending(), errInstalled) {
			return nil
		}
		return fmt.Errorf("finish a resize, restore or erasure: %w", err)
	}
	return c.updateMaintenance(ctx, func(r *MaintenanceRecord) error {
		if r.PendingImage == record.PendingImage {
			r.PendingImage, r.Blobs = "", ""
		}
		return nil
	})
}

func (c Crawl) installImage(ctx context.Context, blob string, stillPending func() error) error {
	// If NATS lost the commit, the new checkpoints would belong to no layout.
	if err := c.copiedState().EnsureCopy(ctx, maintenanceKey); err != nil {
		return err
	}
	data, err := spill.Read(ctx, c.Blobs, blob)
	if err != nil {
		return err
	}
	image, err := DecodeImage(data)
	if err != nil {
		return err
	}
	old, err := settings.LoadLayout(ctx, c.State)
	if err != nil && !errors.Is(err, settings.ErrNoCrawl) {
		return err
	}
	c.Layout = image.Settings.Layout
	if err := c.EnsureLogs(ctx); err != nil {
		return err
	}
	err = forEach(c.Layout.Covering(old).PartitionsOf(proto.Roles()...), func(_ int, p proto.Partition) error { return c.installCheckpoint(ctx, p, image) })
	if err != nil {
		return err
	}
	if err := c.installKeys(ctx, image, stillPending); err != nil {
		return err
	}
	_, err = c.SettingsStore().Update(ctx, image.Settings, func(s *settings.Settings) error {
		s.Layout = c.Layout
		return stillPending()
	})
	if err == nil {
		err = c.copiedState().EnsureCopy(ctx, settings.Key)
	}
	if err == nil {
		err = c.Blobs.Delete(ctx, RestoringMarker)
	}
	// The settings may have changed since the image was taken, and a filter looks at them only when it gets an entry.
	var notices []Envelope
	for _, p := range c.Layout.PartitionsOf(proto.Filter) {
		notices = append(notices, Envelope{To: p, Batches: []protobuf.Message{&proto.FilterBatch{}}})
	}
	if err == nil {
		_, err = c.Deliver(ctx, notices)
	}
	return err
}

// installCheckpoint starts a partition at the end of its log. One that the new layout lacks gets an empty checkpoint,
// which fences out its owner.
func (c Crawl) installCheckpoint(ctx context.Context, p proto.Partition, image *Image) error {
	_, err := c.copiedState().Update(ctx, p.CheckpointKey(), func(data []byte) ([]byte, error) {
		old, err := decodeCheckpoint(p, data)
		if err != nil || old.LayoutVersion >= c.LayoutVersion {
			return data, err
		}
		highest := image.Highest(p.Role)
		next := &proto.Checkpoint{
			Format: checkpointFormat, LayoutVersion: c.LayoutVersion, Written: time.Now().UnixMilli(), Rewound: max(old.Rewound, highest.Sequence),
			Epoch: max(old.Epoch, highest.Epoch) + 1, Generation: max(old.Generation, highest.Generation) + 1,
		}
		if partitions := image.Partitions[p.Role]; p.Index < len(partitions) {
			extent, err := c.log(p).Extent(ctx)
			if err != nil {
				return nil, err
			}
			next.Position, next.Files, next.Meta = extent.Last, partitions[p.Index].Files, partitions[p.Index].Meta
		}
		return protobuf.Marshal(next)
	})
	return cmp.Or(err, c.copiedState().EnsureCopy(ctx, p.CheckpointKey()))
}

// Highest returns the highest of each number among a role's partitions.
func (image *Image) Highest(role proto.Role) (highest ImagePart) {
	for _, p := range image.Partitions[role] {
		highest.Epoch, highest.Generation = max(highest.Epoch, p.Epoch), max(highest.Generation, p.Generation)
		highest.Sequence = max(highest.Sequence, p.Sequence)
	}
	return highest
}

func (c Crawl) installKeys(ctx context.Context, image *Image, stillPending func() error) error {
	set := func(value []byte) func([]byte) ([]byte, error) {
		return func([]byte) ([]byte, error) { return value, stillPending() }
	}
	_, err := c.copiedState().Update(ctx, commandReceiptsKey, set(nil))
	for key, value := range image.Keys {
		if err == nil {
			_, err = c.State.Update(ctx, key, set(value))
		}
	}
	return cmp.Or(err, c.copiedState().EnsureCopy(ctx, lossesKey))
}

// AwaitOwners waits until each partition has an owner of this layout.
func (m *Maintainer) AwaitOwners(ctx context.Context) error {
	return m.withPatience(ctx, 30*time.Minute, m.awaitOwners) // each may have all its files to download
}

func (c Crawl) awaitOwners(ctx context.Context) error {
	return forEach(c.Layout.PartitionsOf(proto.Roles()...), func(_ int, p proto.Partition) error {
		for backoff := wait.NewBackoff(5*time.Millisecond, 250*time.Millisecond); ; {
			checkpoint, err := c.Checkpoint(ctx, p)
			if err != nil {
				return err
			}
			if status := c.requestStatus(ctx, p); status != nil && status.Epoch >= checkpoint.Epoch {
				return nil
			}
			if err := backoff.Sleep(ctx); err != nil {
				return err
			}
		}
	})
}

// RemoveEarlierLayouts deletes the logs and the files that only earlier layouts had, and what any resize that was not
// committed has left. It follows AwaitOwners.
func (m *Maintainer) RemoveEarlierLayouts(ctx context.Context) error {
	// The files are listed before the checkpoints are read, so that none is taken for unused because it is new.
	blobs, err := m.Blobs.List(ctx, "state/")
	if err != nil {
		return err
	}
	images, err := m.Blobs.List(ctx, imagePrefix)
	if err != nil {
		return err
	}
	used, epochs := map[string]bool{}, map[string]uint64{}
	for _, p := range m.Layout.PartitionsOf(proto.Roles()...) {
		checkpoint, err := m.Checkpoint(ctx, p)
		if err = cmp.Or(err, m.copiedState().EnsureCopy(ctx, p.CheckpointKey())); err != nil {
			return err
		}
		epochs[statePrefix(p)] = checkpoint.Epoch
		for _, file := range checkpoint.Files {
			used[file.Blob] = true
		}
	}
	if err := m.Confirm(ctx); err != nil { // a later task's files would look unused
		return err
	}
	for _, blob := range slices.Concat(blobs, images) {
		var epoch uint64
		_, _ = fmt.Sscanf(path.Base(blob.Name), "%d-", &epoch)
		// What the present owner has stored, it may be about to commit.
		if current, ok := epochs[path.Dir(blob.Name)+"/"]; !used[blob.Name] && (!ok || epoch < current) {
			if err := m.Blobs.Delete(ctx, blob.Name); err != nil {
				return err
			}
		}
	}
	return m.removeRetiredLogs(ctx)
}

func (m *Maintainer) removeRetiredLogs(ctx context.Context) error {
	keys, err := m.State.Keys(ctx)
	for _, key := range keys {
		var p proto.Partition
		if _, cause := fmt.Sscanf(strings.ReplaceAll(key, ".", " "), "checkpoint %s %d", &p.Role, &p.Index); cause != nil {
			continue
		}
		if err == nil && p.Index >= m.Layout.Count(p.Role) {
			err = m.log(p).Delete(ctx)
		}
	}
	return err
}

// log returns a partition's log, as this layout reads and writes it.
func (c Crawl) log(p proto.Partition) bus.Log { return c.Bus.Log(p, c.Blobs).InLayout(c.LayoutVersion) }
