package partition

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

const (
	checkpointFormat    = 1
	checkpointKeyPrefix = "checkpoint."
)

// maxTransfers is how many files are uploaded or downloaded at once.
const maxTransfers = 4

func decodeCheckpoint(p proto.Partition, data []byte) (*proto.Checkpoint, error) {
	checkpoint := &proto.Checkpoint{}
	if err := protobuf.Unmarshal(data, checkpoint); err != nil {
		return nil, fmt.Errorf("the checkpoint of %s is damaged: %w", p, err)
	}
	if checkpoint.Format > checkpointFormat {
		return nil, fmt.Errorf("the checkpoint of %s has format %d, and this seine reads up to %d: upgrade it",
			p, checkpoint.Format, checkpointFormat)
	}
	return checkpoint, nil
}

// decodeOwnCheckpoint refuses the checkpoint of a later layout.
func (c Crawl) decodeOwnCheckpoint(p proto.Partition, data []byte) (*proto.Checkpoint, error) {
	checkpoint, err := decodeCheckpoint(p, data)
	if checkpoint.GetLayoutVersion() > c.LayoutVersion {
		return nil, ErrLayoutChanged
	}
	return checkpoint, err
}

// position is how far a log has been applied.
type position struct {
	bus.Mark
	time    time.Time // of the last entry that was not lost
	rewound uint64    // see proto.Checkpoint
}

func positionOf(c *proto.Checkpoint) position {
	return position{bus.Mark{Sequence: c.Position, Checksum: c.PositionChecksum}, proto.Time(c.PositionTime), c.Rewound}
}

func (p *position) advance(entry bus.Entry) {
	p.Mark = entry.Mark
	if entry.Loss == "" {
		p.time = entry.Stored
	}
}

// Checkpoint reads a partition's latest checkpoint, never a stale one. It is empty if none has been written.
// Its Generation changes whenever its files do.
func (c Crawl) Checkpoint(ctx context.Context, p proto.Partition) (*proto.Checkpoint, error) {
	data, _, err := c.State.Get(ctx, p.CheckpointKey())
	if err != nil {
		return nil, err
	}
	return c.decodeOwnCheckpoint(p, data)
}

// WatchCheckpoint calls changed with a partition's checkpoint, if it has one, and with each later one,
// until the context ends or changed fails.
func (c Crawl) WatchCheckpoint(ctx context.Context, p proto.Partition, changed func(*proto.Checkpoint) error) error {
	return c.copiedState().Watch(ctx, p.CheckpointKey(), func(data []byte, _ uint64) error {
		checkpoint, err := c.decodeOwnCheckpoint(p, data)
		if err != nil {
			return err
		}
		return changed(checkpoint)
	})
}

// Fence raises the epoch of a partition's checkpoint, after which no earlier owner can write it.
// change, if it is not nil, may alter the checkpoint in the same step.
func (c Crawl) Fence(ctx context.Context, p proto.Partition, change func(*proto.Checkpoint)) (*proto.Checkpoint, uint64, error) {
	var checkpoint *proto.Checkpoint
	revision, err := c.copiedState().Update(ctx, p.CheckpointKey(), func(data []byte) (_ []byte, err error) {
		if checkpoint, err = c.decodeOwnCheckpoint(p, data); err != nil {
			return nil, err
		}
		checkpoint.Format, checkpoint.LayoutVersion = checkpointFormat, c.LayoutVersion
		checkpoint.Epoch++
		if change != nil {
			change(checkpoint)
		}
		return protobuf.Marshal(checkpoint)
	})
	return checkpoint, revision, err
}

// Download puts verified copies of files in dir, under their names. Those already there are kept if they verify.
// The error matches fs.ErrNotExist if a later checkpoint has let a file be collected.
func (c Crawl) Download(ctx context.Context, files []*proto.CheckpointFile, dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(maxTransfers)
	for _, file := range files {
		group.Go(func() error {
			if file.Name != filepath.Base(file.Name) || !filepath.IsLocal(file.Name) {
				return fmt.Errorf("a checkpoint names the file %q, which is no plain name", file.Name)
			}
			return storage.Download(ctx, c.Blobs, file.Blob, filepath.Join(dir, file.Name), file.Size, file.Xxh64)
		})
	}
	return group.Wait()
}

// FileNames lists the names of a checkpoint's files.
func FileNames(files []*proto.CheckpointFile) []string {
	var names []string
	for _, file := range files {
		names = append(names, file.Name)
	}
	return names
}

// RemoveOtherFiles removes from dir all but the given files.
func RemoveOtherFiles(dir string, files []*proto.CheckpointFile) error {
	entries, err := os.ReadDir(dir)
	keep := FileNames(files)
	for _, entry := range entries {
		if !slices.Contains(keep, entry.Name()) {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}
