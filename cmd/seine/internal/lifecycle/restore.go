package lifecycle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/datadir"
	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// RestoreResult is what `restore --json` prints.
type RestoreResult struct {
	Taken      time.Time `json:"taken"` // of the backup
	Files      int       `json:"files"`
	Bytes      int64     `json:"bytes"`
	Documents  uint64    `json:"documents"`
	Partitions int       `json:"partitions"`
	Shards     int       `json:"shards"`
}

// Destination is where a crawl is to be restored.
type Destination struct {
	Bus *bus.Conn
	// DefaultBlobs is as for partition.Open, and TempDir as for a control.Client.
	DefaultBlobs, TempDir string
	// Layout has 0 for a number that is to stay as it was. The blob store is never taken from the backup, since the
	// crawl that it was made of may still be using that.
	Layout settings.Layout
}

// CheckBackup fails unless a place has a backup whose manifest can be read.
func CheckBackup(ctx context.Context, place storage.Store) error {
	_, err := readManifest(ctx, place)
	return err
}

// Restore makes a crawl from a backup. It needs no node. The place should come from place.OpenToRead, so that no file is shared with it.
// If it fails, there is no crawl, and it can be run again.
func Restore(ctx context.Context, place storage.Store, to Destination, progress Progress) (RestoreResult, error) {
	m, err := readManifest(ctx, place)
	if err != nil {
		return RestoreResult{}, err
	}
	layout, err := resized(m.image.Settings, to.Layout)
	if err != nil {
		return RestoreResult{}, err
	}
	layout.Blobs = to.Layout.Blobs
	crawl, err := partition.Prepare(ctx, to.Bus, to.DefaultBlobs, layout)
	if err == nil {
		err = crawl.RequireFormat(ctx, bus.BundleFormat, proto.Roles()...)
	}
	if err != nil {
		return RestoreResult{}, err
	}
	if to.DefaultBlobs == "" { // a data directory has a lock of its own
		var unlock func()
		if ctx, unlock, err = crawl.LockForRestore(ctx); err != nil {
			return RestoreResult{}, err
		}
		defer unlock()
	}
	return m.restore(ctx, place, crawl, to.TempDir, progress)
}

func (m *manifest) restore(ctx context.Context, place storage.Store, crawl partition.Crawl, tempParent string, progress Progress) (RestoreResult, error) {
	if err := claimBlobStore(ctx, crawl.Blobs); err != nil {
		return RestoreResult{}, err
	}
	dir, remove, err := datadir.MakeTemp(tempParent)
	if err != nil {
		return RestoreResult{}, err
	}
	defer remove()
	layout := crawl.Layout
	if err := m.restoreFiles(ctx, rewrite{to: layout, source: place, target: crawl.Blobs, tempDir: dir}, progress); err != nil {
		_ = emptyBlobStore(ctx, crawl.Blobs) // or else the next restore does
		if errors.Is(err, storage.ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("the backup is damaged, so nothing was restored (if its crawl still exists, delete this file and back up again): %w", err)
		}
		return RestoreResult{}, err
	}
	if err := crawl.CommitNew(ctx, m.image); err != nil {
		return RestoreResult{}, err
	}
	result := RestoreResult{Taken: m.image.Taken, Files: len(m.files), Bytes: sizeOf(m.files), Partitions: layout.Partitions, Shards: layout.Shards}
	for _, p := range m.image.Partitions[proto.Indexer] {
		documents, _ := shard.Count(partition.FileNames(p.Files), p.Meta) // `seine check` reports a failure
		result.Documents += documents
	}
	return result, nil
}

// resized returns the layout of some settings, with those numbers of another that are not 0.
func resized(s settings.Settings, to settings.Layout) (settings.Layout, error) {
	s.Partitions, s.Shards = cmp.Or(to.Partitions, s.Partitions), cmp.Or(to.Shards, s.Shards)
	return s.Layout, s.Validate()
}

// restoreFiles puts all that the image needs in the target: as it is, or rewritten if the layout calls for that.
func (m *manifest) restoreFiles(ctx context.Context, w rewrite, progress Progress) error {
	rewritten := map[string]bool{}
	for role, partitions := range m.image.Partitions {
		for _, p := range partitions {
			for i, f := range filesOf(p) {
				if w.affects(m.image, role) {
					rewritten[f.Blob], p.Files[i].Blob = true, f.storedAs()
				}
			}
		}
	}
	advance := progress.begin("restoring", sizeOf(m.files))
	steps := []func(context.Context) error{
		func(ctx context.Context) error { return w.apply(ctx, m.image, advance) },
		func(ctx context.Context) error {
			return forEach(ctx, m.files, func(ctx context.Context, f file) error {
				if rewritten[f.Blob] {
					return nil
				}
				defer advance(f.Size)
				return copyVerified(ctx, location{w.source, f.storedAs()}, location{w.target, nameInLayout(f.Blob, w.to)}, f.Size, f.XXH64)
			})
		},
	}
	return forEach(ctx, steps, func(ctx context.Context, step func(context.Context) error) error { return step(ctx) })
}

// crawlBlobs lists the files that a crawl, or a restore, has put in a store.
func crawlBlobs(ctx context.Context, store storage.Store) (names []string, err error) {
	for _, prefix := range []string{bus.KeyCopyPrefix, proto.ArchivePrefix, "state/", partition.DeadLetterPrefix, "settings/"} {
		blobs, err := store.List(ctx, prefix)
		if err != nil {
			return nil, err
		}
		for _, blob := range blobs {
			names = append(names, blob.Name)
		}
	}
	return names, nil
}

// claimBlobStore refuses a store that has a crawl's files, and clears one that has those of an unfinished restore.
func claimBlobStore(ctx context.Context, store storage.Store) error {
	names, err := crawlBlobs(ctx, store)
	if err != nil {
		return err
	}
	if len(names) > 0 && (!slices.Contains(names, partition.RestoringMarker) || strings.HasPrefix(names[0], bus.KeyCopyPrefix)) {
		return fmt.Errorf("the blob store has files of a crawl, such as %s: delete them, or name an empty place with --blobs", names[0])
	}
	if err := emptyBlobStore(ctx, store); err != nil {
		return err
	}
	return store.Put(ctx, partition.RestoringMarker, strings.NewReader(""), 0)
}

// emptyBlobStore deletes the marker last.
func emptyBlobStore(ctx context.Context, store storage.Store) error {
	names, err := crawlBlobs(ctx, store)
	for _, name := range names {
		if err == nil && name != partition.RestoringMarker {
			err = store.Delete(ctx, name)
		}
	}
	if err != nil {
		return err
	}
	return store.Delete(ctx, partition.RestoringMarker)
}
