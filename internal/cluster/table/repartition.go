package table

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/seine-search/seine/internal/cluster/partition"
)

const (
	repartitionMemory = 16 << 20
	// runFileBytes is the size at which a run goes on in another file. Pebble rewrites whole files when it compacts.
	runFileBytes = 16 << 20
)

// Routing says how a role's keys are divided among partitions.
type Routing struct {
	Format byte
	// Route is given each key of each old table, in order. It calls put at most once for each partition that is to have the
	// key. It may read the old table, and report an error by its Fail.
	Route func(from *Table, key string, value []byte, put func(index int, value []byte))
	// Finish, if it is set, may add to each new table.
	Finish func(index int, to *Table)
}

// Repartition writes a role's tables anew. The new files have only the live keys, and no value that was ever replaced.
//
// An old table is read in order, so what it gives to a new one is sorted already. That run is written straight to files
// of Pebble's, which the new table ingests.
func Repartition(ctx context.Context, r *partition.Repartition, routing Routing) error {
	dir, err := r.TempDir()
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	runs := make([][]*run, r.To)
	for i, from := range r.From {
		if len(from.Files) == 0 {
			continue
		}
		split := make([]*run, r.To)
		for j := range split {
			split[j] = &run{prefix: filepath.Join(dir, fmt.Sprintf("%d-to-%d", i, j))}
			runs[j] = append(runs[j], split[j])
		}
		if err := splitTable(ctx, r, from, routing, split); err != nil {
			return err
		}
		r.Progress(partition.SizeOf(from.Files))
	}
	for index := range r.To {
		if err := joinRuns(ctx, r, index, routing, runs[index]); err != nil {
			return err
		}
	}
	return nil
}

func splitTable(ctx context.Context, r *partition.Repartition, from partition.ImagePart, routing Routing, runs []*run) (err error) {
	dir, err := r.TempDir()
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := r.Download(ctx, from.Files, dir); err != nil {
		return err
	}
	t, err := Open(dir, Options{Format: routing.Format, Memory: repartitionMemory, readOnly: true})
	if err != nil {
		return err
	}
	var current []byte
	put := func(index int, value []byte) { t.Fail(runs[index].add(current, value)) }
	for key, value := range t.Scan(After(formatKey), "\xff") {
		current = append(current[:0], key...)
		if routing.Route(t, key, value, put); t.err != nil || ctx.Err() != nil {
			break
		}
	}
	for _, run := range runs {
		t.Fail(run.endFile())
	}
	return errors.Join(context.Cause(ctx), t.Err(), t.Close())
}

func joinRuns(ctx context.Context, r *partition.Repartition, index int, routing Routing, runs []*run) (err error) {
	dir, err := r.TempDir()
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	t, err := Open(dir, Options{Format: routing.Format, Memory: repartitionMemory})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, t.Close()) }()
	for _, run := range runs {
		if len(run.files) > 0 {
			t.Fail(t.db.Ingest(ctx, run.files))
		}
	}
	if routing.Finish != nil {
		routing.Finish(index, t)
	}
	snapshot, err := t.Snapshot(ctx)
	for _, file := range snapshot.Files {
		if err == nil {
			err = r.AddFile(ctx, index, file.Path)
		}
	}
	return err
}

// run is a series of files whose keys are in order.
type run struct {
	prefix string // of the files' paths
	files  []string
	writer *sstable.Writer // of the last file, until it is ended
}

func (r *run) add(key, value []byte) error {
	if r.writer == nil {
		path := fmt.Sprintf("%s-%d.sst", r.prefix, len(r.files))
		file, err := vfs.Default.Create(path, vfs.WriteCategoryUnspecified)
		if err != nil {
			return err
		}
		options := pebbleOptions(repartitionMemory)
		options.EnsureDefaults()
		r.files = append(r.files, path)
		r.writer = sstable.NewWriter(objstorageprovider.NewFileWritable(file), options.MakeWriterOptions(0, options.FormatMajorVersion.MaxTableFormat()))
	}
	if err := r.writer.Set(key, value); err != nil || r.writer.Raw().EstimatedSize() < runFileBytes {
		return err
	}
	return r.endFile()
}

func (r *run) endFile() error {
	if r.writer == nil {
		return nil
	}
	writer := r.writer
	r.writer = nil
	return writer.Close()
}
