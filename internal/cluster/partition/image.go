package partition

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/cluster/wait"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

const (
	imageFormat = 1
	// imageLeases is how long an image is waited for, in lease times. It allows for several takeovers.
	imageLeases = 12
)

// Image is the whole state of a crawl at one moment. It is taken when the checkpoints cover all that is in the logs,
// so it needs none of their entries, nor the bundles and spills that those name.
//
// A backup copies an image, and a restore installs one in a new crawl. A resize or an erasure rewrites an image, and
// installs it in the crawl that it came from.
type Image struct {
	Format   int               `json:"format"`
	CrawlID  string            `json:"crawl_id"`
	Taken    time.Time         `json:"taken"`
	Settings settings.Settings `json:"settings"`
	// Partitions has each role's partitions, in order.
	Partitions map[proto.Role][]ImagePart `json:"partitions"`
	// Keys are the state bucket's other keys, which the roles and commands keep.
	Keys map[string][]byte `json:"keys"`

	// Blobs are the files that no checkpoint lists: the archive, the attachments and the dead letters.
	Blobs []storage.Object `json:"-"`
}

// ImagePart is one partition of an image: a checkpoint without its place in any one log.
type ImagePart struct {
	// The roles store numbers that derive from these, and compare them. So none may fall in a later layout.
	Epoch      uint64 `json:"epoch"`
	Generation uint64 `json:"generation"`
	Sequence   uint64 `json:"sequence"` // of the last Entry

	Meta  []byte                  `json:"meta,omitempty"`
	Files []*proto.CheckpointFile `json:"files,omitempty"`
}

// DecodeImage reads the JSON of an image.
func DecodeImage(data []byte) (*Image, error) {
	image := &Image{Settings: settings.Default()}
	err := json.Unmarshal(data, image)
	if image.Format > imageFormat {
		return nil, fmt.Errorf("the crawl's image has format %d, and this seine reads up to %d: upgrade it", image.Format, imageFormat)
	}
	if err == nil {
		err = image.Settings.Validate()
	}
	for _, role := range proto.Roles() {
		if has, want := len(image.Partitions[role]), image.Settings.Count(role); err == nil && has != want {
			err = fmt.Errorf("it has %d partitions of the %s, not %d", has, role, want)
		}
		if slices.ContainsFunc(image.Partitions[role], func(p ImagePart) bool { return slices.Contains(p.Files, nil) }) {
			err = fmt.Errorf("a file of the %s has no description", role)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("the crawl's image is damaged: %w", err)
	}
	return image, nil
}

// TakeImage holds the crawl's input and the collection of its files, waits until the roles have checkpointed all that
// was on its way, and returns their state. The holds stay. Every role that has partitions needs a node.
func (m *Maintainer) TakeImage(ctx context.Context) (image *Image, err error) {
	// A partition that cannot be opened must not keep the others from fetching.
	if err := m.withPatience(ctx, imageLeases*m.leaseTime, m.awaitOwners); err != nil {
		return nil, err
	}
	if err := m.Hold(ctx, Holds{Input: true, Collection: true}); err != nil {
		return nil, err
	}
	err = m.withPatience(ctx, imageLeases*m.leaseTime, func(ctx context.Context) (err error) {
		image, err = m.awaitImage(ctx)
		return err
	})
	return image, err
}

func (m *Maintainer) awaitImage(ctx context.Context) (*Image, error) {
	for backoff := wait.NewBackoff(5*time.Millisecond, 250*time.Millisecond); ; {
		if m.hasVisits(ctx) {
			if err := backoff.Sleep(ctx); err != nil {
				return nil, err
			}
			continue
		}
		// In the order of a page's way, so that one round seldom leaves work for another.
		for _, role := range []proto.Role{proto.Dedup, proto.Filter, proto.Indexer, proto.Frontier, proto.Archiver} {
			if err := m.ForceCheckpoint(ctx, m.Layout.PartitionsOf(role)); err != nil {
				return nil, err
			}
		}
		if image, consistent, err := m.readImage(ctx); consistent || err != nil {
			return image, err
		}
		// An idle owner does not notice if NATS has lost the record of its checkpoint.
		if err := cmp.Or(m.RecoverCheckpoints(ctx), backoff.Sleep(ctx)); err != nil {
			return nil, err
		}
	}
}

// hasVisits reports whether a fetcher may still be at work. A visit in an image would never end, and so would never
// give back what it has not used of a job's budget.
func (m *Maintainer) hasVisits(ctx context.Context) bool {
	return slices.ContainsFunc(m.Layout.PartitionsOf(proto.Frontier), func(p proto.Partition) bool {
		return m.requestStatus(ctx, p).GetFrontier().GetVisits() > 0
	})
}

// readImage reads the checkpoints first, and the ends of the logs last. Output is durable before the checkpoint that
// depends on it. So if no log then goes beyond its checkpoint, nothing that any of them depends on is missing.
// That holds whatever runs meanwhile: the hold on input only makes it likely.
func (m *Maintainer) readImage(ctx context.Context) (image *Image, consistent bool, err error) {
	image = &Image{Format: imageFormat, Taken: time.Now().UTC(), Partitions: map[proto.Role][]ImagePart{}}
	partitions := m.Layout.PartitionsOf(proto.Roles()...)
	checkpoints := make([]*proto.Checkpoint, len(partitions))
	err = forEach(partitions, func(i int, p proto.Partition) (err error) {
		checkpoints[i], err = m.Checkpoint(ctx, p)
		return err
	})
	if err == nil {
		err = m.readShared(ctx, image)
	}
	if err != nil || m.hasVisits(ctx) { // one may have begun before its fetcher heard of the hold
		return nil, false, err
	}
	behind := make([]bool, len(partitions))
	err = forEach(partitions, func(i int, p proto.Partition) error {
		extent, err := m.log(p).Extent(ctx)
		behind[i] = extent.Last != checkpoints[i].Position
		return err
	})
	if err != nil || slices.Contains(behind, true) {
		return nil, false, err
	}
	// A log that has lost its last entries would pass, so the loss must be on record before the keys are read.
	receipts, err := m.StoredReceipts(ctx)
	if err == nil {
		_, err = m.VerifyReceipts(ctx, receipts)
	}
	if err == nil {
		image.Keys, err = m.readKeys(ctx)
	}
	for i, c := range checkpoints {
		role := partitions[i].Role
		image.Partitions[role] = append(image.Partitions[role],
			ImagePart{Epoch: c.Epoch, Generation: c.Generation, Sequence: c.Position + c.Rewound, Meta: c.Meta, Files: c.Files})
	}
	return image, err == nil, err
}

func forEach(partitions []proto.Partition, do func(i int, p proto.Partition) error) error {
	var group errgroup.Group
	group.SetLimit(maxVerifications)
	for i, p := range partitions {
		group.Go(func() error { return do(i, p) })
	}
	return group.Wait()
}

// readShared fills in what belongs to no one partition.
func (m *Maintainer) readShared(ctx context.Context, image *Image) error {
	record, err := m.Maintenance(ctx)
	if err != nil {
		return err
	}
	image.CrawlID = record.CrawlID
	image.Settings, _, err = m.SettingsStore().Load(ctx)
	if err != nil {
		return err
	}
	for _, prefix := range append(image.Settings.Attachments(), proto.ArchivePrefix, DeadLetterPrefix) {
		blobs, err := m.Blobs.List(ctx, prefix)
		if err != nil {
			return err
		}
		if len(blobs) == 0 && !strings.HasSuffix(prefix, "/") {
			return fmt.Errorf("the blob %s is missing: give --blocklist or --classifier again to replace it", prefix)
		}
		image.Blobs = append(image.Blobs, blobs...)
	}
	return nil
}

// readKeys leaves out the keys that an image has in another form, or that describe the logs.
func (m *Maintainer) readKeys(ctx context.Context) (map[string][]byte, error) {
	if err := m.RecoverSharedKeys(ctx); err != nil {
		return nil, err
	}
	names, err := m.State.Keys(ctx)
	keys := map[string][]byte{}
	for _, name := range names {
		leftOut := []string{settings.Key, maintenanceKey, commandReceiptsKey, bundle.GenerationKey}
		if err == nil && !slices.Contains(leftOut, name) && !strings.HasPrefix(name, checkpointKeyPrefix) {
			keys[name], _, err = m.State.Get(ctx, name)
		}
	}
	return keys, err
}
