// Package archiver is the role that gathers captures into WARC files in the blob store.
//
// Fetchers send finished, compressed records, so the archiver only joins them. Its open file is a cache:
// a checkpoint seals the file and stores it, and until then the log still has every record in it.
package archiver

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// sealEvery keeps the files of a slow crawl few. A fast one seals a file whenever its log has grown large.
const sealEvery = 15 * time.Minute

// Run archives this node's share of the captures until the context ends.
func Run(ctx context.Context, env *partition.Env) error {
	return partition.Serve(ctx, env, partition.Role[*proto.ArchiveBatch]{Name: proto.Archiver, CheckpointEvery: sealEvery, Open: open})
}

// A file is named for its partition, its first log entry and its writer's epoch, so names sort in the order of capture.
const nameFormat = "%03d-%012d-%d.warc.gz"

// openSuffix ends the name of the local file that captures are appended to.
const openSuffix = ".open"

// archive is the state of one partition.
type archive struct {
	*partition.Partition
	file   *os.File // nil between a checkpoint and the next capture
	buffer *bufio.Writer
	totals warc.Totals // of the partition's files, the open one included; a checkpoint's Meta, for `seine check`
}

func open(ctx context.Context, p *partition.Partition) (partition.State[*proto.ArchiveBatch], error) {
	totals, err := warc.DecodeTotals(p.Restored.Meta)
	if err != nil {
		return nil, err
	}
	stored, err := p.Blobs.List(ctx, fmt.Sprintf("%s%03d-", proto.ArchivePrefix, p.ID.Index))
	for _, name := range orphaned(stored, p.Restored, p.ReplayStart) {
		err = errors.Join(err, p.Blobs.Delete(ctx, name))
	}
	return &archive{Partition: p, totals: totals}, err
}

// orphaned names the files that earlier owners stored but never checkpointed. Their records are about to be
// written again or, if the file came late from an owner that was frozen, already have been. replayStart is the log's first
// entry: a file that starts before it has records that the log has lost, and is kept.
func orphaned(stored []storage.Object, restored *proto.Checkpoint, replayStart uint64) (names []string) {
	type file struct {
		name         string
		first, epoch uint64
	}
	var files []file
	latest := map[uint64]uint64{} // the last epoch to start a file at each entry
	for _, blob := range stored {
		f, index := file{name: blob.Name}, 0
		if _, err := fmt.Sscanf(path.Base(blob.Name), "%d-%d-%d.", &index, &f.first, &f.epoch); err == nil {
			files, latest[f.first] = append(files, f), max(latest[f.first], f.epoch)
		}
	}
	for _, f := range files {
		uncommitted := f.first >= max(restored.Position+1, replayStart)+restored.Rewound && f.epoch < restored.Epoch
		superseded := f.epoch < latest[f.first]
		if uncommitted || superseded {
			names = append(names, f.name)
		}
	}
	return names
}

func (a *archive) Apply(_ context.Context, entry partition.Entry, batch *proto.ArchiveBatch) (_ int, err error) {
	captures := batch.Captures
	if a.file == nil {
		name := fmt.Sprintf(nameFormat, a.ID.Index, entry.Sequence, a.Restored.Epoch)
		a.file, err = os.Create(filepath.Join(a.Dir, name+openSuffix))
		if err != nil {
			return 0, err
		}
		a.buffer = bufio.NewWriterSize(a.file, 256<<10)
		a.totals.Files++
		captures = append([][]byte{warc.AppendInfo(nil, name, "seine", entry.Time)}, captures...)
	}
	for _, capture := range captures {
		if _, err := a.buffer.Write(capture); err != nil {
			return 0, err
		}
		a.totals.Bytes += int64(len(capture))
	}
	return len(batch.Captures), nil
}

// Snapshot seals the open file, which the checkpoint then stores for good.
func (a *archive) Snapshot(context.Context, bool) (partition.Snapshot, error) {
	if a.file == nil {
		return partition.Snapshot{Meta: a.totals.Encode()}, nil
	}
	local := a.file.Name()
	err := errors.Join(a.buffer.Flush(), a.file.Close())
	a.file = nil
	name := strings.TrimSuffix(filepath.Base(local), openSuffix)
	return partition.Snapshot{
		Files:   []partition.File{{Path: local, Permanent: proto.ArchivePrefix + name}},
		Meta:    a.totals.Encode(),
		Release: func() { _ = os.Remove(local) },
	}, err
}

func (*archive) Flush(context.Context, bool) (time.Time, error)   { return time.Time{}, nil }
func (*archive) Changed() bool                                    { return false }
func (*archive) Describe(context.Context, *proto.PartitionStatus) {}

func (a *archive) Close() error {
	if a.file == nil {
		return nil
	}
	return a.file.Close()
}
