package control

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// CheckResult is the result of verifying a crawl's stored data. Its JSON is what `check --json` prints.
type CheckResult struct {
	Files   int      `json:"files"`
	Bytes   int64    `json:"bytes"`
	Records int      `json:"warc_records"`
	Damage  []Damage `json:"damage"`
}

// Damage is one file or log that is not as it was stored.
type Damage struct {
	Name    string `json:"name"` // in the blob store, or of a partition
	Problem string `json:"problem"`
}

// Check reads every stored file and compares it with its checksum. It needs no node.
func (c *Client) Check(ctx context.Context) (*CheckResult, error) {
	if err := c.RecoverCheckpoints(ctx); err != nil {
		return nil, err
	}
	result := &CheckResult{Damage: []Damage{}}
	for _, p := range c.Layout.PartitionsOf(proto.Roles()...) {
		found, err := c.checkPartition(ctx, p)
		if err != nil {
			return nil, err
		}
		result.Files += found.Files
		result.Bytes += found.Bytes
		result.Damage = append(result.Damage, found.Damage...)
	}
	if err := c.checkLogs(ctx, result); err != nil {
		return nil, err
	}
	s, err := c.Settings(ctx)
	if err != nil {
		return nil, err
	}
	for _, name := range s.Attachments() {
		data, err := settings.Attachment(ctx, c.Blobs, name)
		result.addFile(name, int64(len(data)), err)
	}
	files, err := c.Blobs.List(ctx, proto.ArchivePrefix)
	for _, file := range files {
		problem := c.readBlob(ctx, file.Name, func(r io.Reader) error {
			records, err := warc.Verify(r)
			result.Records += records
			return err
		})
		if !errors.Is(problem, fs.ErrNotExist) { // a new owner has just removed a file that no checkpoint counts
			result.addFile(file.Name, file.Size, problem)
		}
	}
	return result, errors.Join(err, context.Cause(ctx))
}

// checkLogs lists the losses that are on record, and those that no owner has met yet.
func (c *Client) checkLogs(ctx context.Context, result *CheckResult) error {
	if err := c.verifyStoredReceipts(ctx); err != nil {
		return err
	}
	losses, err := c.losses(ctx)
	if err != nil {
		return err
	}
	for _, loss := range losses {
		result.Damage = append(result.Damage, Damage{loss.Partition, loss.problem()})
	}
	bundles := bundle.NewStore(c.Bus, c.State, c.Blobs)
	for _, p := range c.Layout.PartitionsOf(proto.Roles()...) {
		if slices.ContainsFunc(result.Damage, func(d Damage) bool { return d.Name == p.String() }) {
			continue
		}
		sign, err := c.InspectLog(ctx, p, bundles)
		if err != nil {
			return err
		}
		if sign != "" {
			result.Damage = append(result.Damage, Damage{p.String(), sign})
		}
	}
	return nil
}

// addFile counts a file, and records its problem if it has one.
func (r *CheckResult) addFile(name string, size int64, problem error) {
	r.Files++
	r.Bytes += size
	if errors.Is(problem, fs.ErrNotExist) {
		r.Damage = append(r.Damage, Damage{name, "it is missing"})
	} else if problem != nil {
		r.Damage = append(r.Damage, Damage{name, problem.Error()})
	}
}

func (c *Client) readBlob(ctx context.Context, name string, use func(io.Reader) error) error {
	blob, err := c.Blobs.Get(ctx, name)
	if err != nil {
		return err
	}
	defer blob.Close()
	return use(blob)
}

// checkPartition verifies a checkpoint's files.
func (c *Client) checkPartition(ctx context.Context, p proto.Partition) (*CheckResult, error) {
	var found *CheckResult
	checkpoint, err := c.withCheckpoint(ctx, p, func(checkpoint *proto.Checkpoint) (missing error) {
		found = &CheckResult{}
		for _, file := range checkpoint.Files {
			err := c.verify(ctx, file)
			found.addFile(file.Blob, file.Size, err)
			if errors.Is(err, fs.ErrNotExist) {
				missing = err
			}
		}
		return missing
	})
	if checkpoint == nil {
		return &CheckResult{Damage: []Damage{{p.String(), err.Error()}}}, context.Cause(ctx)
	}
	switch err = nil; p.Role {
	case proto.Indexer:
		_, err = shard.Count(partition.FileNames(checkpoint.Files), checkpoint.Meta)
	case proto.Archiver:
		err = c.checkArchiveComplete(ctx, p, checkpoint)
	}
	if err != nil {
		found.Damage = append(found.Damage, Damage{p.String(), err.Error()})
	}
	return found, context.Cause(ctx)
}

func (c *Client) verify(ctx context.Context, file *proto.CheckpointFile) error {
	return c.readBlob(ctx, file.Blob, func(r io.Reader) error {
		sum := xxhash.New()
		size, err := io.Copy(sum, r)
		if err == nil && (size != file.Size || sum.Sum64() != file.Xxh64) {
			return fmt.Errorf("it is %w: its size or checksum is not the one recorded", storage.ErrDamaged)
		}
		return err
	})
}

// DiscardDamagedShards empties each shard that has a damaged or missing file, so that Reindex can fill it again.
// It returns their numbers.
func (c *Client) DiscardDamagedShards(ctx context.Context) (discarded []int, err error) {
	for _, p := range c.Layout.PartitionsOf(proto.Indexer) {
		damaged := false
		_, err := c.withCheckpoint(ctx, p, func(manifest *proto.Checkpoint) (err error) {
			damaged = slices.ContainsFunc(manifest.Files, func(file *proto.CheckpointFile) bool {
				err = c.verify(ctx, file)
				return err != nil
			})
			return err
		})
		// A store that cannot be reached is no reason to throw a shard away.
		if damaged && (errors.Is(err, fs.ErrNotExist) || errors.Is(err, storage.ErrDamaged)) {
			discarded = append(discarded, p.Index)
			_, _, err = c.Fence(ctx, p, func(manifest *proto.Checkpoint) {
				manifest.Files, manifest.Meta = nil, nil
				manifest.Generation++
			})
		}
		if err != nil {
			return discarded, err
		}
	}
	return discarded, nil
}
