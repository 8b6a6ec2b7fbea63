package lifecycle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// BackupResult is what `backup --json` prints.
type BackupResult struct {
	Taken       time.Time `json:"taken"`
	Files       int       `json:"files"`
	Bytes       int64     `json:"bytes"`
	CopiedFiles int       `json:"copied_files"` // those that the place did not have yet
	CopiedBytes int64     `json:"copied_bytes"`
}

// Backup makes a place have the crawl as it is now. Until it returns, the place still has its previous backup.
func Backup(ctx context.Context, c *control.Client, place storage.Store, progress Progress) (result BackupResult, err error) {
	err = maintain(ctx, c, "backup", progress, func(ctx context.Context, t *task) error {
		b := &backup{task: t, place: place}
		err := b.run(ctx)
		result = b.result
		return err
	})
	return result, err
}

type backup struct {
	*task
	place      storage.Store
	previous   map[string]file           // by blob, the files of the previous backup
	stored     map[string]storage.Object // by name, the files in the place
	wasMissing warc.Totals               // from the archive, at the previous backup
	finished   time.Time                 // when the previous backup was, by the place's clock

	mu     sync.Mutex
	next   manifest
	result BackupResult
}

func (b *backup) run(ctx context.Context) error {
	if err := b.readPlace(ctx); err != nil {
		return err
	}
	image, missing, err := b.takeImage(ctx)
	if err != nil {
		return err
	}
	if len(b.previous) > 0 && missing.Beyond(b.wasMissing) != (warc.Totals{}) {
		return errors.New("some of the crawl's WARC files are missing or cut short, and the backup there may have the only copies: " +
			"restore it, or back up to a new place")
	}
	b.next.image = image
	if err := b.copyFiles(ctx, image); err != nil {
		if errors.Is(err, storage.ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("the crawl has damage, which `seine check` lists, so any previous backup is left as it was: %w", err)
		}
		return err
	}
	// If this process has been frozen, before the write or during it, another backup may have changed the place.
	if err := b.Confirm(ctx); err != nil {
		return err
	}
	if err := cmp.Or(b.next.write(ctx, b.place), b.Confirm(ctx)); err != nil {
		return err
	}
	b.result.Taken, b.result.Files, b.result.Bytes = image.Taken, len(b.next.files), sizeOf(b.next.files)
	return b.removeUnused(ctx)
}

// readPlace refuses to replace the backup of another crawl. One whose manifest is damaged is of no use, and is replaced.
func (b *backup) readPlace(ctx context.Context) error {
	record, err := b.Maintenance(ctx)
	if err != nil {
		return err
	}
	b.previous, b.stored = map[string]file{}, map[string]storage.Object{}
	switch previous, err := readManifest(ctx, b.place); {
	case errors.Is(err, ErrNoBackup) || errors.Is(err, storage.ErrDamaged):
	case err != nil:
		return err
	case previous.image.CrawlID != record.CrawlID:
		return fmt.Errorf("that place has the backup of another crawl, taken on %s: give each crawl a place of its own", previous.image.Taken.Format(time.DateOnly))
	default:
		for _, f := range previous.files {
			b.previous[f.Blob] = f
		}
		b.wasMissing, _ = countArchive(previous.image, 1, nil) // if that is unknown, nothing was
	}
	listed, err := b.place.List(ctx, filesPrefix)
	if err != nil {
		return err
	}
	for _, blob := range listed {
		b.stored[blob.Name] = blob
	}
	listed, err = b.place.List(ctx, manifestFile().Name)
	if len(listed) > 0 && len(b.previous) > 0 {
		b.finished = listed[0].Modified
	}
	return err
}

// copyFiles lifts each hold as soon as it can. Nothing but another task would delete the blobs that it copies last.
func (b *backup) copyFiles(ctx context.Context, image *partition.Image) error {
	var checkpointed, others []file
	for _, role := range proto.Roles() {
		for _, p := range image.Partitions[role] {
			checkpointed = append(checkpointed, filesOf(p)...)
		}
	}
	for _, blob := range image.Blobs {
		others = append(others, file{Blob: blob.Name, Size: blob.Size, Modified: blob.Modified})
	}
	advance := b.progress.begin("copying", sizeOf(checkpointed)+sizeOf(others))
	copyFile := func(ctx context.Context, f file) error {
		defer advance(f.Size)
		return b.copyFile(ctx, f)
	}
	if err := b.Hold(ctx, partition.Holds{Collection: true}); err != nil {
		return err
	}
	if err := forEach(ctx, checkpointed, copyFile); err != nil {
		return err
	}
	if err := b.Hold(ctx, partition.Holds{}); err != nil {
		return err
	}
	return forEach(ctx, others, copyFile)
}

func filesOf(p partition.ImagePart) (files []file) {
	for _, f := range p.Files {
		files = append(files, file{Blob: f.Blob, Size: f.Size, XXH64: f.Xxh64})
	}
	return files
}

func (b *backup) copyFile(ctx context.Context, f file) (err error) {
	source := location{b.Blobs, f.Blob}
	switch previous := b.previous[f.Blob]; {
	case f.Modified.IsZero(): // its checkpoint has the checksum
	case previous.Size == f.Size && previous.Modified.Equal(f.Modified):
		f.XXH64 = previous.XXH64
	default:
		f.XXH64, err = checksumOf(ctx, source)
		if err != nil {
			return err
		}
	}
	if previous, had := b.previous[f.Blob]; had && previous.XXH64 != f.XXH64 && strings.HasPrefix(f.Blob, proto.ArchivePrefix) {
		if err := verifyWARC(ctx, source); err != nil { // it has been pruned, unless it is damaged
			return err
		}
	}
	isNew := !b.placeHas(ctx, f)
	if isNew {
		if err := copyVerified(ctx, source, location{b.place, f.storedAs()}, f.Size, f.XXH64); err != nil {
			return err
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.next.files = append(b.next.files, f)
	if isNew {
		b.result.CopiedFiles++
		b.result.CopiedBytes += f.Size
	}
	return nil
}

func verifyWARC(ctx context.Context, file location) error {
	blob, err := file.store.Get(ctx, file.name)
	if err != nil {
		return err
	}
	defer blob.Close()
	if _, err := warc.Verify(blob); err != nil {
		return cmp.Or(context.Cause(ctx), fmt.Errorf("%s is %w: %w", file.name, storage.ErrDamaged, err))
	}
	return nil
}

// placeHas reads a file back only if it has been written since the previous backup was finished.
func (b *backup) placeHas(ctx context.Context, f file) bool {
	stored, listed := b.stored[f.storedAs()]
	if !listed || stored.Size != f.Size {
		return false
	}
	if !stored.Modified.After(b.finished) {
		return true
	}
	sum, err := checksumOf(ctx, location{b.place, stored.Name})
	return err == nil && sum == f.XXH64
}

func (b *backup) removeUnused(ctx context.Context) error {
	for _, f := range b.next.files {
		delete(b.stored, f.storedAs())
	}
	for name := range b.stored {
		if storedName.MatchString(name) {
			if err := b.place.Delete(ctx, name); err != nil {
				return fmt.Errorf("the backup is finished, but a file of the one before remains: %w", err)
			}
		}
	}
	return nil
}
